#include "textflag.h"

// SI is x or a, DI is p, DX is b, AX the index, CX the length, Y14 alpha and Y0–Y3 the sums.

#define ADD(offset, r) \
	VMULPD  offset(DI)(AX*8), Y14, r; \
	VADDPD  offset(SI)(AX*8), r, r;   \
	VMOVUPD r, offset(SI)(AX*8)

#define LOAD(offset, r) VMOVUPD offset(SI)(AX*8), r

#define DOT(offset, r, sum) \
	VMULPD offset(DX)(AX*8), r, r; \
	VADDPD r, sum, sum

#define EACH(DO) DO(0, Y4); DO(32, Y5); DO(64, Y6); DO(96, Y7)

#define DOTS DOT(0, Y4, Y0); DOT(32, Y5, Y1); DOT(64, Y6, Y2); DOT(96, Y7, Y3)

#define CLEAR VXORPD Y0, Y0, Y0; VXORPD Y1, Y1, Y1; VXORPD Y2, Y2, Y2; VXORPD Y3, Y3, Y3

#define STORE VMOVUPD Y0, (BX); VMOVUPD Y1, 32(BX); VMOVUPD Y2, 64(BX); VMOVUPD Y3, 96(BX)

#define REPEAT ADDQ $16, AX; CMPQ AX, CX; JLT loop

// func hasAVX() bool
TEXT ·hasAVX(SB), NOSPLIT, $0-1
	MOVB $0, ret+0(FP)
	MOVL $1, AX
	CPUID
	ANDL $0x18000000, CX // AVX and OSXSAVE
	CMPL CX, $0x18000000
	JNE  done
	XORL CX, CX
	XGETBV
	ANDL $6, AX          // the system saves the wide registers
	CMPL AX, $6
	SETEQ ret+0(FP)

done:
	RET

// func avxDot(sums *lanes, a, b []float64)
TEXT ·avxDot(SB), NOSPLIT, $0-56
	MOVQ sums+0(FP), BX
	MOVQ a_base+8(FP), SI
	MOVQ a_len+16(FP), CX
	MOVQ b_base+32(FP), DX
	XORQ AX, AX
	CLEAR

loop:
	EACH(LOAD)
	DOTS
	REPEAT
	STORE
	VZEROUPPER
	RET

// func avxAddTo(x []float64, alpha float64, p []float64)
TEXT ·avxAddTo(SB), NOSPLIT, $0-56
	MOVQ         x_base+0(FP), SI
	MOVQ         x_len+8(FP), CX
	VBROADCASTSD alpha+24(FP), Y14
	MOVQ         p_base+32(FP), DI
	XORQ         AX, AX

loop:
	EACH(ADD)
	REPEAT
	VZEROUPPER
	RET
