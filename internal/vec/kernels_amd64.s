//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The pointwise kernels walk DI (dst) and their sources with the index AX, up to CX.
#define START \
	MOVQ dst_base+0(FP), DI; \
	MOVQ dst_len+8(FP), CX;  \
	XORQ AX, AX

#define STORE_AND_REPEAT(label) \
	VMOVUPD Y0, (DI)(AX*8); \
	ADDQ    $4, AX;         \
	CMPQ    AX, CX;         \
	JLT     label;          \
	VZEROUPPER;             \
	RET

// func filterAVX2(dst, src, taps []float64, stride int, add bool)
// Sixteen outputs at a time in four accumulators, then four, then one. With
// AVX-512 it starts with thirty-two at a time, and gives the same bits.
TEXT ·filterAVX2(SB), NOSPLIT, $0-81
	MOVQ    dst_base+0(FP), DI
	MOVQ    dst_len+8(FP), CX
	MOVQ    src_base+24(FP), SI
	MOVQ    taps_base+48(FP), R8
	MOVQ    taps_len+56(FP), R9
	MOVQ    stride+72(FP), R10
	MOVBLZX add+80(FP), R11
	SHLQ    $3, R10
	CMPB    ·avx512(SB), $0
	JEQ     wide

widest:
	CMPQ    CX, $32
	JLT     wide
	VXORPD  Y0, Y0, Y0
	VXORPD  Y1, Y1, Y1
	VXORPD  Y2, Y2, Y2
	VXORPD  Y3, Y3, Y3
	TESTQ   R11, R11
	JZ      widestTaps
	VMOVUPD (DI), Z0
	VMOVUPD 64(DI), Z1
	VMOVUPD 128(DI), Z2
	VMOVUPD 192(DI), Z3

widestTaps:
	MOVQ SI, DX
	XORQ AX, AX

widestTap:
	VBROADCASTSD (R8)(AX*8), Z4
	VFMADD231PD  (DX), Z4, Z0
	VFMADD231PD  64(DX), Z4, Z1
	VFMADD231PD  128(DX), Z4, Z2
	VFMADD231PD  192(DX), Z4, Z3
	ADDQ         R10, DX
	INCQ         AX
	CMPQ         AX, R9
	JLT          widestTap
	VMOVUPD      Z0, (DI)
	VMOVUPD      Z1, 64(DI)
	VMOVUPD      Z2, 128(DI)
	VMOVUPD      Z3, 192(DI)
	ADDQ         $256, DI
	ADDQ         $256, SI
	SUBQ         $32, CX
	JMP          widest

wide:
	CMPQ    CX, $16
	JLT     narrow
	VXORPD  Y0, Y0, Y0
	VXORPD  Y1, Y1, Y1
	VXORPD  Y2, Y2, Y2
	VXORPD  Y3, Y3, Y3
	TESTQ   R11, R11
	JZ      wideTaps
	VMOVUPD (DI), Y0
	VMOVUPD 32(DI), Y1
	VMOVUPD 64(DI), Y2
	VMOVUPD 96(DI), Y3

wideTaps:
	MOVQ SI, DX
	XORQ AX, AX

wideTap:
	VBROADCASTSD (R8)(AX*8), Y4
	VFMADD231PD  (DX), Y4, Y0
	VFMADD231PD  32(DX), Y4, Y1
	VFMADD231PD  64(DX), Y4, Y2
	VFMADD231PD  96(DX), Y4, Y3
	ADDQ         R10, DX
	INCQ         AX
	CMPQ         AX, R9
	JLT          wideTap
	VMOVUPD      Y0, (DI)
	VMOVUPD      Y1, 32(DI)
	VMOVUPD      Y2, 64(DI)
	VMOVUPD      Y3, 96(DI)
	ADDQ         $128, DI
	ADDQ         $128, SI
	SUBQ         $16, CX
	JMP          wide

narrow:
	CMPQ    CX, $4
	JLT     single
	VXORPD  Y0, Y0, Y0
	TESTQ   R11, R11
	JZ      narrowTaps
	VMOVUPD (DI), Y0

narrowTaps:
	MOVQ SI, DX
	XORQ AX, AX

narrowTap:
	VBROADCASTSD (R8)(AX*8), Y4
	VFMADD231PD  (DX), Y4, Y0
	ADDQ         R10, DX
	INCQ         AX
	CMPQ         AX, R9
	JLT          narrowTap
	VMOVUPD      Y0, (DI)
	ADDQ         $32, DI
	ADDQ         $32, SI
	SUBQ         $4, CX
	JMP          narrow

single:
	TESTQ  CX, CX
	JZ     done
	VXORPD X0, X0, X0
	TESTQ  R11, R11
	JZ     singleTaps
	VMOVSD (DI), X0

singleTaps:
	MOVQ SI, DX
	XORQ AX, AX

singleTap:
	VMOVSD      (R8)(AX*8), X4
	VFMADD231SD (DX), X4, X0
	ADDQ        R10, DX
	INCQ        AX
	CMPQ        AX, R9
	JLT         singleTap
	VMOVSD      X0, (DI)
	ADDQ        $8, DI
	ADDQ        $8, SI
	DECQ        CX
	JMP         single

done:
	VZEROUPPER
	RET

// PAIR_TAP adds tap BX of two filters, on sixteen samples of a source, to Y0–Y3 and Y4–Y7.
#define PAIR_TAP(source, first, second) \
	VBROADCASTSD (first)(BX*8), Y8;     \
	VBROADCASTSD (second)(BX*8), Y9;    \
	VMOVUPD      (source)(BX*8), Y10;   \
	VMOVUPD      32(source)(BX*8), Y11; \
	VMOVUPD      64(source)(BX*8), Y12; \
	VMOVUPD      96(source)(BX*8), Y13; \
	VFMADD231PD  Y10, Y8, Y0;           \
	VFMADD231PD  Y11, Y8, Y1;           \
	VFMADD231PD  Y12, Y8, Y2;           \
	VFMADD231PD  Y13, Y8, Y3;           \
	VFMADD231PD  Y10, Y9, Y4;           \
	VFMADD231PD  Y11, Y9, Y5;           \
	VFMADD231PD  Y12, Y9, Y6;           \
	VFMADD231PD  Y13, Y9, Y7

// func filterPairAVX2(dst, other []float64, src *[2][]float64, taps *[2][2][]float64)
TEXT ·filterPairAVX2(SB), NOSPLIT, $0-64
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ other_base+24(FP), R12
	MOVQ src+48(FP), AX
	MOVQ (AX), SI
	MOVQ 24(AX), DX
	MOVQ taps+56(FP), AX
	MOVQ (AX), R8
	MOVQ 24(AX), R9
	MOVQ 48(AX), R10
	MOVQ 72(AX), R11
	MOVQ 8(AX), AX // the filters' length

loop:
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3
	VXORPD Y4, Y4, Y4
	VXORPD Y5, Y5, Y5
	VXORPD Y6, Y6, Y6
	VXORPD Y7, Y7, Y7
	XORQ   BX, BX

tap:
	PAIR_TAP(SI, R8, R10)
	PAIR_TAP(DX, R9, R11)
	INCQ    BX
	CMPQ    BX, AX
	JLT     tap
	VMOVUPD Y0, (DI)
	VMOVUPD Y1, 32(DI)
	VMOVUPD Y2, 64(DI)
	VMOVUPD Y3, 96(DI)
	VMOVUPD Y4, (R12)
	VMOVUPD Y5, 32(R12)
	VMOVUPD Y6, 64(R12)
	VMOVUPD Y7, 96(R12)
	ADDQ    $128, SI
	ADDQ    $128, DX
	ADDQ    $128, DI
	ADDQ    $128, R12
	SUBQ    $16, CX
	JGT     loop
	VZEROUPPER
	RET

// func mulAVX2(dst, a, b []float64)
TEXT ·mulAVX2(SB), NOSPLIT, $0-72
	START
	MOVQ a_base+24(FP), SI
	MOVQ b_base+48(FP), DX

loop:
	VMOVUPD (SI)(AX*8), Y0
	VMULPD  (DX)(AX*8), Y0, Y0
	STORE_AND_REPEAT(loop)

// func divAVX2(dst, a, b []float64)
TEXT ·divAVX2(SB), NOSPLIT, $0-72
	START
	MOVQ a_base+24(FP), SI
	MOVQ b_base+48(FP), DX

loop:
	VMOVUPD (SI)(AX*8), Y0
	VDIVPD  (DX)(AX*8), Y0, Y0
	STORE_AND_REPEAT(loop)

// func sqrtAVX2(dst, src []float64)
TEXT ·sqrtAVX2(SB), NOSPLIT, $0-48
	START
	MOVQ src_base+24(FP), SI

loop:
	VSQRTPD (SI)(AX*8), Y0
	STORE_AND_REPEAT(loop)

// func mixAVX2(dst, a, b []float64, p, q float64)
TEXT ·mixAVX2(SB), NOSPLIT, $0-88
	START
	MOVQ         a_base+24(FP), SI
	MOVQ         b_base+48(FP), DX
	VBROADCASTSD p+72(FP), Y1
	VBROADCASTSD q+80(FP), Y2

loop:
	VMULPD      (SI)(AX*8), Y1, Y0
	VFMADD231PD (DX)(AX*8), Y2, Y0
	STORE_AND_REPEAT(loop)

// func clampAVX2(dst, src []float64, scale, shift, low, high float64)
// The operand order lets NaN through, as Go's min and max do.
TEXT ·clampAVX2(SB), NOSPLIT, $0-80
	START
	MOVQ         src_base+24(FP), SI
	VBROADCASTSD scale+48(FP), Y1
	VBROADCASTSD shift+56(FP), Y2
	VBROADCASTSD low+64(FP), Y3
	VBROADCASTSD high+72(FP), Y4

loop:
	VMOVUPD     (SI)(AX*8), Y0
	VFMADD213PD Y2, Y1, Y0
	VMAXPD      Y0, Y3, Y0
	VMINPD      Y0, Y4, Y0
	STORE_AND_REPEAT(loop)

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

// func energyAVX2(dst, a, b, w []float64, p, q float64)
TEXT ·energyAVX2(SB), NOSPLIT, $0-112
	START
	MOVQ         a_base+24(FP), SI
	MOVQ         b_base+48(FP), DX
	MOVQ         w_base+72(FP), BX
	VBROADCASTSD p+96(FP), Y4
	VBROADCASTSD q+104(FP), Y5

loop:
	VMOVUPD     (SI)(AX*8), Y0
	VMOVUPD     (DX)(AX*8), Y1
	VMOVUPD     (BX)(AX*8), Y2
	VMULPD      Y0, Y2, Y3
	VMULPD      Y3, Y0, Y0
	VMULPD      Y1, Y2, Y3
	VMULPD      Y3, Y1, Y1
	VMULPD      Y4, Y0, Y0
	VFMADD231PD Y1, Y5, Y0
	STORE_AND_REPEAT(loop)

// func shrinkAVX2(c *Coefficients, weights *Gain, n int, limit float64)
// The weights that find no register are broadcast into Y5 and Y6 as they are needed.
TEXT ·shrinkAVX2(SB), NOSPLIT, $0-32
	MOVQ         c+0(FP), AX
	MOVQ         Coefficients_Data(AX), SI
	MOVQ         Coefficients_Guide(AX), DX
	MOVQ         Coefficients_Precision(AX), R8
	MOVQ         Coefficients_Near(AX), DI
	MOVQ         Coefficients_Height(AX), R9
	MOVQ         Coefficients_Freedom(AX), R10
	MOVQ         Coefficients_Steps(AX), R11
	MOVQ         weights+8(FP), BX
	MOVQ         n+16(FP), CX
	XORQ         AX, AX
	VBROADCASTSD limit+24(FP), Y7
	VDIVPD       Y7, Y7, Y8               // ones
	VBROADCASTSD Gain_Own(BX), Y9
	VBROADCASTSD Gain_Guide(BX), Y10
	VBROADCASTSD Gain_Prior(BX), Y11
	VBROADCASTSD Gain_Parent(BX), Y12
	VBROADCASTSD Gain_HeightScale(BX), Y13
	VBROADCASTSD Gain_Sure(BX), Y14

loop:
	// Y0 gathers the evidence. Y2 is Guide, and Y3 its energy.
	VMOVUPD     (R8)(AX*8), Y4
	VMOVUPD     (SI)(AX*8), Y1
	VMOVUPD     (DX)(AX*8), Y2
	VMOVUPD     (DI)(AX*8), Y0
	VFMADD231PD Y4, Y11, Y0
	VMULPD      Y1, Y4, Y3
	VMULPD      Y3, Y1, Y1
	VMULPD      Y2, Y4, Y3
	VMULPD      Y2, Y3, Y3
	VFMADD231PD Y1, Y9, Y0
	VFMADD231PD Y3, Y10, Y0

	// Y1 is the factor of the height and the parents. Y4 is Freedom.
	VBROADCASTSD Gain_HeightShift(BX), Y1
	VFMADD231PD  (R9)(AX*8), Y13, Y1
	VBROADCASTSD Gain_HeightLow(BX), Y5
	VBROADCASTSD Gain_HeightHigh(BX), Y6
	VMAXPD       Y1, Y5, Y1
	VMINPD       Y1, Y6, Y1
	VMOVUPD      (R10)(AX*8), Y4
	VMULPD       Y4, Y12, Y5
	VFMADD231PD  Y5, Y1, Y1

	// Y1 becomes E, and Y0 the gain.
	VMULPD       Y3, Y14, Y5
	VMULPD       Y3, Y5, Y5
	VMULPD       Y3, Y5, Y5
	VFMADD213PD  Y5, Y0, Y1
	VMINPD       Y1, Y7, Y1
	VBROADCASTSD Gain_Cubic(BX), Y0
	VBROADCASTSD Gain_Linear(BX), Y5
	VBROADCASTSD Gain_Floor(BX), Y6
	VFMADD213PD  Y8, Y1, Y0
	VFMADD213PD  Y5, Y1, Y0
	VFMADD213PD  Y6, Y1, Y0
	VADDPD       Y8, Y0, Y1
	VDIVPD       Y1, Y0, Y0

	VBROADCASTSD (Gain_Borrow+16)(BX), Y1
	VBROADCASTSD (Gain_Borrow+8)(BX), Y5
	VBROADCASTSD Gain_Borrow(BX), Y6
	VFMADD213PD  Y5, Y0, Y1
	VFMADD213PD  Y6, Y0, Y1
	VMULPD       Y2, Y1, Y1
	VFMADD231PD  (R11)(AX*8), Y0, Y1
	VMOVUPD      Y1, (R11)(AX*8)
	VBROADCASTSD Gain_Freedom(BX), Y5
	VFMADD231PD  Y5, Y0, Y4
	VMOVUPD      Y4, (R10)(AX*8)
	STORE_AND_REPEAT(loop)

// ADD_LANES adds the four lanes of a sum, whose lower half is named too, to a field of the Sums at DI.
#define ADD_LANES(whole, lower, field) \
	VEXTRACTF128 $1, whole, X0;     \
	VADDPD       lower, X0, X0;     \
	VHADDPD      X0, X0, X0;        \
	VADDSD       field(DI), X0, X0; \
	VMOVSD       X0, field(DI)

// func surveyAVX2(s *Sums, c *Coefficients, n int, constants *[4]float64)
// The three quotients share one division.
TEXT ·surveyAVX2(SB), NOSPLIT, $0-32
	MOVQ         s+0(FP), DI
	MOVQ         c+8(FP), AX
	MOVQ         Coefficients_Data(AX), SI
	MOVQ         Coefficients_Guide(AX), DX
	MOVQ         Coefficients_Precision(AX), R8
	MOVQ         Coefficients_Freedom(AX), R9
	MOVQ         n+16(FP), CX
	MOVQ         constants+24(FP), BX
	XORQ         AX, AX
	VZEROALL
	VBROADCASTSD (BX), Y7
	VDIVPD       Y7, Y7, Y8 // ones

loop:
	// Y0 is e, Y1 is g and Y2 is e³.
	VMOVUPD (R8)(AX*8), Y2
	VADDPD  Y2, Y9, Y9
	VMULPD  (SI)(AX*8), Y2, Y0
	VMULPD  (SI)(AX*8), Y0, Y0
	VMULPD  (DX)(AX*8), Y2, Y1
	VMULPD  (DX)(AX*8), Y1, Y1
	VMINPD  Y0, Y7, Y0
	VMINPD  Y1, Y7, Y1
	VADDPD  Y0, Y10, Y10
	VMULPD  Y0, Y0, Y2
	VMULPD  Y0, Y2, Y2

	// Y3 to Y5 are the divisors. Each numerator is multiplied by the other two.
	VBROADCASTSD 8(BX), Y3
	VBROADCASTSD 16(BX), Y4
	VBROADCASTSD 24(BX), Y5
	VADDPD       Y0, Y3, Y3
	VADDPD       Y2, Y4, Y4
	VADDPD       Y1, Y5, Y5
	VMULPD       Y3, Y4, Y6
	VMULPD       Y6, Y1, Y1
	VMULPD       Y5, Y6, Y6
	VDIVPD       Y6, Y8, Y6
	VMULPD       Y4, Y0, Y0
	VMULPD       Y3, Y2, Y2
	VMULPD       Y6, Y5, Y5

	VMULPD      Y5, Y0, Y0
	VADDPD      Y0, Y11, Y11
	VFMADD231PD Y5, Y2, Y12
	VFMADD231PD Y6, Y1, Y13
	VMOVUPD     (R9)(AX*8), Y1
	VMULPD      Y1, Y1, Y1
	VADDPD      Y1, Y14, Y14
	VFMADD231PD Y1, Y0, Y15
	ADDQ        $4, AX
	CMPQ        AX, CX
	JLT         loop

	ADD_LANES(Y9, X9, Sums_Precision)
	ADD_LANES(Y10, X10, Sums_Energy)
	ADD_LANES(Y11, X11, Sums_Dense)
	ADD_LANES(Y12, X12, Sums_Sparse)
	ADD_LANES(Y13, X13, Sums_Guided)
	ADD_LANES(Y14, X14, Sums_Say)
	ADD_LANES(Y15, X15, Sums_Heirs)
	VZEROUPPER
	RET
