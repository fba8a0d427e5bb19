//go:build !purego

#include "textflag.h"

// CONSTANT puts 64 bits in each lane of a register, whose lower half is named too.
#define CONSTANT(bits, lower, whole) \
	MOVQ         $bits, DX; \
	VMOVQ        DX, lower; \
	VPBROADCASTQ lower, whole

// Each kernel walks DI (dst) and SI (src) with the index AX, up to CX. BX points at its terms.
#define START \
	MOVQ dst_base+0(FP), DI;  \
	MOVQ dst_len+8(FP), CX;   \
	MOVQ src_base+24(FP), SI; \
	MOVQ terms+48(FP), BX;    \
	XORQ AX, AX;              \
	CONSTANT(0x3FF0000000000000, X14, Y14)

// TERM is one step of Horner's rule: Y0 = Y0 × Y1 + term k.
#define TERM(k) VFMADD213PD (32*k)(BX), Y1, Y0

#define TEN_TERMS \
	VMOVUPD (BX), Y0; \
	TERM(1); TERM(2); TERM(3); TERM(4); TERM(5); TERM(6); TERM(7); TERM(8); TERM(9)

#define STORE_AND_REPEAT \
	VMOVUPD Y0, (DI)(AX*8); \
	ADDQ    $4, AX;         \
	CMPQ    AX, CX;         \
	JLT     loop

// STOP_OUTSIDE leaves the loop unless each lane of x lies between Y12 and Y13.
#define STOP_OUTSIDE(x) \
	VCMPPD    $0x1E, Y12, x, Y0; \
	VCMPPD    $0x11, Y13, x, Y1; \
	VANDPD    Y0, Y1, Y0;        \
	VMOVMSKPD Y0, DX;            \
	CMPL      DX, $15;           \
	JNE       done

// func logAVX2(dst, src []float64, terms *[4]float64, shift float64) int
// With src + shift = 2ᵉ m and m within √2 of 1, it is e ln 2 + ln m. Y14 is 1.
TEXT ·logAVX2(SB), NOSPLIT, $0-72
	START
	VBROADCASTSD shift+56(FP), Y7
	CONSTANT(0x0100000000000000, X12, Y12)
	CONSTANT(0x7E00000000000000, X13, Y13)
	CONSTANT(0x00095F619980C433, X11, Y11) // from the bits of √½ to those of 1
	CONSTANT(0x4330000000000000, X10, Y10) // 2⁵², whose low bits hold a whole number
	CONSTANT(0x43300000000003FF, X9, Y9)   // 2⁵² and the exponent's bias
	CONSTANT(0x3FE62E42FEFA39EF, X8, Y8)   // ln 2
	VPADDQ       Y14, Y14, Y6
	VADDPD       Y14, Y14, Y5

loop:
	VMOVUPD (SI)(AX*8), Y2
	VADDPD  Y7, Y2, Y3
	STOP_OUTSIDE(Y3)
	VPADDQ  Y11, Y3, Y3
	VPSRLQ  $52, Y3, Y3
	VPSLLQ  $52, Y3, Y4
	VPSUBQ  Y4, Y6, Y4 // 2⁻ᵉ
	VPOR    Y10, Y3, Y3
	VSUBPD  Y9, Y3, Y3 // e

	// m − 1 comes from src itself, whose low bits the shift would round away.
	VMOVAPD     Y4, Y0
	VFMSUB213PD Y14, Y7, Y0
	VFMADD213PD Y0, Y4, Y2
	VADDPD      Y5, Y2, Y0
	VDIVPD      Y0, Y2, Y2
	VMULPD      Y2, Y2, Y1
	TEN_TERMS
	VMULPD      Y2, Y0, Y0
	VFMADD231PD Y3, Y8, Y0
	STORE_AND_REPEAT

done:
	MOVQ AX, ret+64(FP)
	VZEROUPPER
	RET

// func expAVX2(dst, src []float64, terms *[4]float64, shift float64) int
// With src = k ln 2 + r, it is 2ᵏ (eʳ − 1) + (2ᵏ + shift).
TEXT ·expAVX2(SB), NOSPLIT, $0-72
	START
	VBROADCASTSD shift+56(FP), Y7
	CONSTANT(0xC085E00000000000, X12, Y12) // −700
	CONSTANT(0x4085E00000000000, X13, Y13)
	CONSTANT(0x3FF71547652B82FE, X11, Y11) // 1/ln 2
	CONSTANT(0x43380000000003FF, X10, Y10) // adding it rounds, and leaves the biased k in the low bits
	CONSTANT(0x3FE62E42FEE00000, X9, Y9)   // ln 2, in two parts
	CONSTANT(0x3DEA39EF35793C76, X8, Y8)

loop:
	VMOVUPD      (SI)(AX*8), Y2
	STOP_OUTSIDE(Y2)
	VMOVAPD      Y2, Y1
	VFMADD213PD  Y10, Y11, Y2
	VPSLLQ       $52, Y2, Y3
	VSUBPD       Y10, Y2, Y2
	VFNMADD231PD Y2, Y9, Y1
	VFNMADD231PD Y2, Y8, Y1
	TEN_TERMS
	TERM(10); TERM(11); TERM(12)
	VMULPD       Y1, Y0, Y0
	VADDPD       Y7, Y3, Y4
	VFMADD213PD  Y4, Y3, Y0
	STORE_AND_REPEAT

done:
	MOVQ AX, ret+64(FP)
	VZEROUPPER
	RET

// func sineAVX2(dst, src []float64, terms *[4]float64)
TEXT ·sineAVX2(SB), NOSPLIT, $0-56
	START

loop:
	VMOVUPD (SI)(AX*8), Y2
	VMULPD  Y2, Y2, Y1
	TEN_TERMS
	TERM(10)
	VMULPD  Y2, Y0, Y0
	STORE_AND_REPEAT
	VZEROUPPER
	RET

// func angleAVX2(dst, src []float64, terms *[4]float64)
// Above a half it is π less the angle of 1 − src.
TEXT ·angleAVX2(SB), NOSPLIT, $0-56
	START
	CONSTANT(0x400921FB54442D18, X13, Y13) // π
	CONSTANT(0x4010000000000000, X12, Y12) // 4

loop:
	VMOVUPD   (SI)(AX*8), Y2
	VSUBPD    Y2, Y14, Y3
	VSUBPD    Y2, Y3, Y4 // negative above a half
	VMINPD    Y2, Y3, Y2
	VMULPD    Y2, Y12, Y2
	VSUBPD    Y14, Y2, Y1
	VSQRTPD   Y2, Y2
	TEN_TERMS
	TERM(10); TERM(11); TERM(12); TERM(13); TERM(14); TERM(15); TERM(16); TERM(17)
	VMULPD    Y2, Y0, Y0
	VSUBPD    Y0, Y13, Y3
	VBLENDVPD Y4, Y3, Y0, Y0
	STORE_AND_REPEAT
	VZEROUPPER
	RET
