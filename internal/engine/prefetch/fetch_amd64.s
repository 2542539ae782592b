#include "textflag.h"

// func fetch(spans []span)
TEXT ·fetch(SB), NOSPLIT, $0-24
	MOVQ spans_base+0(FP), SI
	MOVQ spans_len+8(FP), CX

nextSpan:
	DECQ CX
	JLT  done
	MOVQ (SI), AX
	ADDQ $8, SI

nextLine:
	// The low six bits count the lines that are left. Adding 63 moves on by a line, and takes one from them.
	TESTQ      $63, AX
	JEQ        nextSpan
	PREFETCHT0 (AX)
	ADDQ       $63, AX
	JMP        nextLine

done:
	RET
