//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// func shrinkAVX2(c *Coefficients, weights *Gain, n int, limit float64)
// The weights that find no register are broadcast into Y5 and Y6 as they are needed.
TEXT ·shrinkAVX2(SB), NOSPLIT, $0-32
	MOVQ         c+0(FP), AX
	MOVQ         Coefficients_Data(AX), SI
	MOVQ         Coefficients_Guide(AX), DX
	MOVQ         Coefficients_Precision(AX), R8
	MOVQ         Coefficients_Near(AX), DI
	MOVQ         Coefficients_Height(AX), R9
	MOVQ         Coefficients_Leverage(AX), R10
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
	VBROADCASTSD Gain_Threshold(BX), Y14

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

	// Y1 is the factor of the height and the parents. Y4 is Leverage.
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

	VBROADCASTSD (Gain_GuideShare+16)(BX), Y1
	VBROADCASTSD (Gain_GuideShare+8)(BX), Y5
	VBROADCASTSD Gain_GuideShare(BX), Y6
	VFMADD213PD  Y5, Y0, Y1
	VFMADD213PD  Y6, Y0, Y1
	VMULPD       Y2, Y1, Y1
	VFMADD231PD  (R11)(AX*8), Y0, Y1
	VMOVUPD      Y1, (R11)(AX*8)
	VBROADCASTSD Gain_Leverage(BX), Y5
	VFMADD231PD  Y5, Y0, Y4
	VMOVUPD      Y4, (R10)(AX*8)
	VMOVUPD      Y0, (DI)(AX*8)
	ADDQ         $4, AX
	CMPQ         AX, CX
	JLT          loop
	VZEROUPPER
	RET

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
	MOVQ         Coefficients_Leverage(AX), R9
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
	ADD_LANES(Y14, X14, Sums_Parents)
	ADD_LANES(Y15, X15, Sums_Children)
	VZEROUPPER
	RET
