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
// Sixteen outputs at a time in four accumulators, then four, then one.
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

// func combineAVX2(dst []float64, base float64, weights []float64, sources [][]float64)
TEXT ·combineAVX2(SB), NOSPLIT, $0-80
	START
	VBROADCASTSD base+24(FP), Y5
	MOVQ         weights_base+32(FP), R8
	MOVQ         weights_len+40(FP), R9

loop:
	VMOVAPD Y5, Y0
	VMOVAPD Y5, Y1
	VMOVAPD Y5, Y2
	VMOVAPD Y5, Y3
	MOVQ    sources_base+56(FP), R10
	XORQ    BX, BX

source:
	MOVQ         (R10), SI
	VBROADCASTSD (R8)(BX*8), Y4
	VFMADD231PD  (SI)(AX*8), Y4, Y0
	VFMADD231PD  32(SI)(AX*8), Y4, Y1
	VFMADD231PD  64(SI)(AX*8), Y4, Y2
	VFMADD231PD  96(SI)(AX*8), Y4, Y3
	ADDQ         $24, R10
	INCQ         BX
	CMPQ         BX, R9
	JLT          source
	VMOVUPD      Y0, (DI)(AX*8)
	VMOVUPD      Y1, 32(DI)(AX*8)
	VMOVUPD      Y2, 64(DI)(AX*8)
	ADDQ         $12, AX
	VMOVAPD      Y3, Y0
	STORE_AND_REPEAT(loop)

// func saturateAVX2(dst, src []float64, p0, p1, p2, p3, limit float64)
TEXT ·saturateAVX2(SB), NOSPLIT, $0-88
	START
	MOVQ         src_base+24(FP), SI
	VBROADCASTSD p0+48(FP), Y2
	VBROADCASTSD p1+56(FP), Y3
	VBROADCASTSD p2+64(FP), Y4
	VBROADCASTSD p3+72(FP), Y5
	VBROADCASTSD limit+80(FP), Y6
	VDIVPD       Y6, Y6, Y7       // ones

loop:
	VMINPD      (SI)(AX*8), Y6, Y1
	VMOVAPD     Y5, Y0
	VFMADD213PD Y4, Y1, Y0
	VFMADD213PD Y3, Y1, Y0
	VFMADD213PD Y2, Y1, Y0
	VADDPD      Y7, Y0, Y1
	VDIVPD      Y1, Y0, Y0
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

// func mulClampAVX2(dst, a, b []float64, scale, shift, low, high float64)
TEXT ·mulClampAVX2(SB), NOSPLIT, $0-104
	START
	MOVQ         a_base+24(FP), DX
	MOVQ         b_base+48(FP), SI
	VBROADCASTSD scale+72(FP), Y1
	VBROADCASTSD shift+80(FP), Y2
	VBROADCASTSD low+88(FP), Y3
	VBROADCASTSD high+96(FP), Y4

loop:
	VMOVUPD     (SI)(AX*8), Y0
	VFMADD213PD Y2, Y1, Y0
	VMAXPD      Y0, Y3, Y0
	VMINPD      Y0, Y4, Y0
	VMULPD      (DX)(AX*8), Y0, Y0
	STORE_AND_REPEAT(loop)

// func addQuadraticAVX2(dst, a, x []float64, p0, p1, p2 float64)
TEXT ·addQuadraticAVX2(SB), NOSPLIT, $0-96
	START
	MOVQ         a_base+24(FP), DX
	MOVQ         x_base+48(FP), SI
	VBROADCASTSD p0+72(FP), Y2
	VBROADCASTSD p1+80(FP), Y3
	VBROADCASTSD p2+88(FP), Y4

loop:
	VMOVUPD     (SI)(AX*8), Y5
	VMOVAPD     Y4, Y1
	VFMADD213PD Y3, Y5, Y1
	VFMADD213PD Y2, Y5, Y1
	VMOVUPD     (DI)(AX*8), Y0
	VFMADD231PD (DX)(AX*8), Y1, Y0
	STORE_AND_REPEAT(loop)
