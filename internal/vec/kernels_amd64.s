//go:build !purego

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
// Sixteen outputs at a time in four accumulators, then four at a time.
TEXT ·filterAVX2(SB), NOSPLIT, $0-81
	MOVQ    dst_base+0(FP), DI
	MOVQ    dst_len+8(FP), CX
	MOVQ    src_base+24(FP), SI
	MOVQ    taps_base+48(FP), R8
	MOVQ    taps_len+56(FP), R9
	MOVQ    stride+72(FP), R10
	MOVBLZX add+80(FP), R11
	SHLQ    $3, R10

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
	TESTQ   CX, CX
	JZ      done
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

done:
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
