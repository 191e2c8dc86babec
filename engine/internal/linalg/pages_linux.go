package linalg

import (
	"syscall"
	"unsafe"
)

const (
	hugePage = 2 << 20
	// leastHuge is the length from which the twenty vectors of L-BFGS outgrow the processor's table of small pages.
	leastHuge = 1 << 15
)

// preferHugePages asks the system to back a long vector with huge pages, which saves a sixth
// of a large run. It is only advice, so the neighbouring memory may share it and a refusal is no error.
func preferHugePages(v []float64) {
	if len(v) < leastHuge {
		return
	}
	start := uintptr(unsafe.Pointer(&v[0]))
	first := start &^ (hugePage - 1)
	end := (start + 8*uintptr(len(v)) + hugePage - 1) &^ (hugePage - 1)
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, first, end-first, syscall.MADV_HUGEPAGE)
}
