//go:build !purego

#include "textflag.h"

// The pointwise kernels walk DI (dst) and their sources with the index AX, up to CX.
#define START \
	MOVQ dst_base+0(FP), DI; \
	MOVQ dst_len+8(FP), CX;  \
	XORQ AX, AX

#define STORE(OP, at) \
	OP(at); \
	VMOVUPD Y0, at(DI)(AX*8)

// EACH stores what OP leaves in Y0, for the vector at each offset in bytes: four at a time, and then the rest.
#define EACH(OP) \
	LEAQ  -16(CX), R9; \
	JMP   fours;       \
four:                  \
	STORE(OP, 0);      \
	STORE(OP, 32);     \
	STORE(OP, 64);     \
	STORE(OP, 96);     \
	ADDQ  $16, AX;     \
fours:                 \
	CMPQ  AX, R9;      \
	JLE   four;        \
	JMP   ones;        \
one:                   \
	STORE(OP, 0);      \
	ADDQ  $4, AX;      \
ones:                  \
	CMPQ  AX, CX;      \
	JLT   one;         \
	VZEROUPPER;        \
	RET

#define MUL(at) \
	VMOVUPD at(SI)(AX*8), Y0; \
	VMULPD  at(DX)(AX*8), Y0, Y0

// func mulAVX2(dst, a, b []float64)
TEXT ·mulAVX2(SB), NOSPLIT, $0-72
	START
	MOVQ a_base+24(FP), SI
	MOVQ b_base+48(FP), DX
	EACH(MUL)

#define DIV(at) \
	VMOVUPD at(SI)(AX*8), Y0; \
	VDIVPD  at(DX)(AX*8), Y0, Y0

// func divAVX2(dst, a, b []float64)
TEXT ·divAVX2(SB), NOSPLIT, $0-72
	START
	MOVQ a_base+24(FP), SI
	MOVQ b_base+48(FP), DX
	EACH(DIV)

#define MAX(at) \
	VMOVUPD at(SI)(AX*8), Y0; \
	VMAXPD  at(DX)(AX*8), Y0, Y0

// func maxAVX2(dst, a, b []float64)
TEXT ·maxAVX2(SB), NOSPLIT, $0-72
	START
	MOVQ a_base+24(FP), SI
	MOVQ b_base+48(FP), DX
	EACH(MAX)

#define QUADRATIC(at) \
	VMOVUPD     at(SI)(AX*8), Y1; \
	VMOVAPD     Y3, Y0; \
	VFMADD231PD Y1, Y4, Y0; \
	VFMADD213PD Y2, Y1, Y0

// func quadraticAVX2(dst, src []float64, a0, a1, a2 float64)
TEXT ·quadraticAVX2(SB), NOSPLIT, $0-72
	START
	MOVQ         src_base+24(FP), SI
	VBROADCASTSD a0+48(FP), Y2
	VBROADCASTSD a1+56(FP), Y3
	VBROADCASTSD a2+64(FP), Y4
	EACH(QUADRATIC)

#define FILL(at)

// func fillAVX2(dst []float64, x float64)
TEXT ·fillAVX2(SB), NOSPLIT, $0-32
	START
	VBROADCASTSD x+24(FP), Y0
	EACH(FILL)

#define REVERSE(at) \
	SUBQ    $32, SI; \
	VPERMPD $0x1B, (SI), Y0

// func reverseAVX2(dst, src []float64)
TEXT ·reverseAVX2(SB), NOSPLIT, $0-48
	START
	MOVQ src_base+24(FP), SI
	LEAQ (SI)(CX*8), SI
	EACH(REVERSE)

#define SQRT(at) \
	VSQRTPD at(SI)(AX*8), Y0

// func sqrtAVX2(dst, src []float64)
TEXT ·sqrtAVX2(SB), NOSPLIT, $0-48
	START
	MOVQ src_base+24(FP), SI
	EACH(SQRT)

#define ABS(at) \
	VANDPD at(SI)(AX*8), Y1, Y0

// func absAVX2(dst, src []float64)
TEXT ·absAVX2(SB), NOSPLIT, $0-48
	START
	MOVQ     src_base+24(FP), SI
	VPCMPEQD Y1, Y1, Y1
	VPSRLQ   $1, Y1, Y1 // all bits but the sign
	EACH(ABS)

#define MIX(at) \
	VMULPD      at(SI)(AX*8), Y1, Y0; \
	VFMADD231PD at(DX)(AX*8), Y2, Y0

// func mixAVX2(dst, a, b []float64, p, q float64)
TEXT ·mixAVX2(SB), NOSPLIT, $0-88
	START
	MOVQ         a_base+24(FP), SI
	MOVQ         b_base+48(FP), DX
	VBROADCASTSD p+72(FP), Y1
	VBROADCASTSD q+80(FP), Y2
	EACH(MIX)

#define CLAMP(at) \
	VMOVUPD     at(SI)(AX*8), Y0; \
	VFMADD213PD Y2, Y1, Y0; \
	VMAXPD      Y0, Y3, Y0; \
	VMINPD      Y0, Y4, Y0

// func clampAVX2(dst, src []float64, scale, shift, low, high float64)
// The operand order lets NaN through, as Go's min and max do.
TEXT ·clampAVX2(SB), NOSPLIT, $0-80
	START
	MOVQ         src_base+24(FP), SI
	VBROADCASTSD scale+48(FP), Y1
	VBROADCASTSD shift+56(FP), Y2
	VBROADCASTSD low+64(FP), Y3
	VBROADCASTSD high+72(FP), Y4
	EACH(CLAMP)

// SWAP exchanges the pointers to the two halves if the flag in R8 is set.
#define SWAP \
	MOVQ    DI, BX; \
	TESTQ   R8, R8; \
	CMOVQNE DX, DI; \
	CMOVQNE BX, DX

// func unzipAVX2(even, odd, src []float64, alternate bool)
TEXT ·unzipAVX2(SB), NOSPLIT, $0-73
	MOVQ    even_base+0(FP), DI
	MOVQ    even_len+8(FP), CX
	MOVQ    odd_base+24(FP), DX
	MOVQ    src_base+48(FP), SI
	MOVBLZX alternate+72(FP), R8
	XORQ    AX, AX

loop:
	VMOVUPD     (SI), X0
	VMOVUPD     16(SI), X1
	VINSERTF128 $1, 32(SI), Y0, Y0
	VINSERTF128 $1, 48(SI), Y1, Y1
	VUNPCKLPD   Y1, Y0, Y2
	VUNPCKHPD   Y1, Y0, Y0
	VMOVUPD     Y2, (DI)(AX*8)
	VMOVUPD     Y0, (DX)(AX*8)
	ADDQ        $64, SI
	SWAP
	ADDQ        $4, AX
	CMPQ        AX, CX
	JLT         loop
	VZEROUPPER
	RET

// func zipAVX2(even, odd, dst []float64, alternate bool)
TEXT ·zipAVX2(SB), NOSPLIT, $0-73
	MOVQ    even_base+0(FP), DI
	MOVQ    even_len+8(FP), CX
	MOVQ    odd_base+24(FP), DX
	MOVQ    dst_base+48(FP), SI
	MOVBLZX alternate+72(FP), R8
	XORQ    AX, AX

loop:
	VPERMPD   $0xD8, (DI)(AX*8), Y0
	VPERMPD   $0xD8, (DX)(AX*8), Y1
	VUNPCKLPD Y1, Y0, Y2
	VUNPCKHPD Y1, Y0, Y0
	VMOVUPD   Y2, (SI)
	VMOVUPD   Y0, 32(SI)
	ADDQ      $64, SI
	SWAP
	ADDQ      $4, AX
	CMPQ      AX, CX
	JLT       loop
	VZEROUPPER
	RET

#define ENERGY(at) \
	VMOVUPD     at(SI)(AX*8), Y0; \
	VMOVUPD     at(DX)(AX*8), Y1; \
	VMOVUPD     at(BX)(AX*8), Y2; \
	VMULPD      Y0, Y2, Y3; \
	VMULPD      Y3, Y0, Y0; \
	VMULPD      Y1, Y2, Y3; \
	VMULPD      Y3, Y1, Y1; \
	VMULPD      Y4, Y0, Y0; \
	VFMADD231PD Y1, Y5, Y0

// func energyAVX2(dst, a, b, w []float64, p, q float64)
TEXT ·energyAVX2(SB), NOSPLIT, $0-112
	START
	MOVQ         a_base+24(FP), SI
	MOVQ         b_base+48(FP), DX
	MOVQ         w_base+72(FP), BX
	VBROADCASTSD p+96(FP), Y4
	VBROADCASTSD q+104(FP), Y5
	EACH(ENERGY)

#define MIN(at) \
	VMOVUPD at(SI)(AX*8), Y0; \
	VMINPD  at(DX)(AX*8), Y0, Y0

// func minAVX2(dst, a, b []float64)
TEXT ·minAVX2(SB), NOSPLIT, $0-72
	START
	MOVQ a_base+24(FP), SI
	MOVQ b_base+48(FP), DX
	EACH(MIN)

// func firstBeyondAVX2(x, bound []float64, scale, shift float64) int
TEXT ·firstBeyondAVX2(SB), NOSPLIT, $0-72
	MOVQ         x_base+0(FP), SI
	MOVQ         x_len+8(FP), CX
	MOVQ         bound_base+24(FP), DX
	VBROADCASTSD scale+48(FP), Y2
	VBROADCASTSD shift+56(FP), Y3
	XORQ         AX, AX

loop:
	VMOVUPD     (SI)(AX*8), Y0
	VMULPD      Y0, Y0, Y0
	VMOVUPD     (DX)(AX*8), Y1
	VFMADD213PD Y3, Y2, Y1
	VCMPPD      $0x1e, Y1, Y0, Y0 // greater, and ordered
	VTESTPD     Y0, Y0
	JNZ         done
	ADDQ        $4, AX
	CMPQ        AX, CX
	JLT         loop

done:
	MOVQ AX, ret+64(FP)
	VZEROUPPER
	RET

// func extremesAVX2(x []float64) (least, most float64)
// The operand order passes over NaN.
TEXT ·extremesAVX2(SB), NOSPLIT, $0-40
	MOVQ         x_base+0(FP), SI
	MOVQ         x_len+8(FP), CX
	MOVQ         $0x7ff0000000000000, AX // infinity
	VMOVQ        AX, X1
	VBROADCASTSD X1, Y1
	VXORPD       Y2, Y2, Y2
	VSUBPD       Y1, Y2, Y2
	XORQ         AX, AX

loop:
	VMOVUPD (SI)(AX*8), Y0
	VMINPD  Y1, Y0, Y1
	VMAXPD  Y2, Y0, Y2
	ADDQ    $4, AX
	CMPQ    AX, CX
	JLT     loop

	VEXTRACTF128 $1, Y1, X0
	VMINPD       X0, X1, X1
	VUNPCKHPD    X1, X1, X0
	VMINSD       X0, X1, X1
	VMOVSD       X1, least+24(FP)
	VEXTRACTF128 $1, Y2, X0
	VMAXPD       X0, X2, X2
	VUNPCKHPD    X2, X2, X0
	VMAXSD       X0, X2, X2
	VMOVSD       X2, most+32(FP)
	VZEROUPPER
	RET
