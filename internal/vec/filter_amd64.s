//go:build !purego

#include "textflag.h"

// func filterAVX2(dst, src, taps []float64, stride int, add bool)
// Thirty-two outputs at a time, in four registers of AVX-512 or eight of AVX2,
// which give the same bits. Then sixteen, then four, then one.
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
	JEQ     wider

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

wider:
	CMPQ    CX, $32
	JLT     wide
	VXORPD  Y0, Y0, Y0
	VXORPD  Y1, Y1, Y1
	VXORPD  Y2, Y2, Y2
	VXORPD  Y3, Y3, Y3
	VXORPD  Y4, Y4, Y4
	VXORPD  Y5, Y5, Y5
	VXORPD  Y6, Y6, Y6
	VXORPD  Y7, Y7, Y7
	TESTQ   R11, R11
	JZ      widerTaps
	VMOVUPD (DI), Y0
	VMOVUPD 32(DI), Y1
	VMOVUPD 64(DI), Y2
	VMOVUPD 96(DI), Y3
	VMOVUPD 128(DI), Y4
	VMOVUPD 160(DI), Y5
	VMOVUPD 192(DI), Y6
	VMOVUPD 224(DI), Y7

widerTaps:
	MOVQ SI, DX
	XORQ AX, AX

widerTap:
	VBROADCASTSD (R8)(AX*8), Y8
	VFMADD231PD  (DX), Y8, Y0
	VFMADD231PD  32(DX), Y8, Y1
	VFMADD231PD  64(DX), Y8, Y2
	VFMADD231PD  96(DX), Y8, Y3
	VFMADD231PD  128(DX), Y8, Y4
	VFMADD231PD  160(DX), Y8, Y5
	VFMADD231PD  192(DX), Y8, Y6
	VFMADD231PD  224(DX), Y8, Y7
	ADDQ         R10, DX
	INCQ         AX
	CMPQ         AX, R9
	JLT          widerTap
	VMOVUPD      Y0, (DI)
	VMOVUPD      Y1, 32(DI)
	VMOVUPD      Y2, 64(DI)
	VMOVUPD      Y3, 96(DI)
	VMOVUPD      Y4, 128(DI)
	VMOVUPD      Y5, 160(DI)
	VMOVUPD      Y6, 192(DI)
	VMOVUPD      Y7, 224(DI)
	ADDQ         $256, DI
	ADDQ         $256, SI
	SUBQ         $32, CX
	JMP          wider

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

