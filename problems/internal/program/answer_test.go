package program

import (
	"math"
	"testing"
)

// 1 is 0x3ff0… and −∞ is 0xfff0…, with the lowest byte first.
func TestPackedResiduals(t *testing.T) {
	r, err := parseReply([]byte(`{"packed": "000000000000f03f000000000000f0ff", "constraints": [2]}`))
	if err != nil || len(r.Residuals) != 2 || r.Residuals[0] != 1 || !math.IsInf(r.Residuals[1], -1) || len(r.Constraints) != 1 {
		t.Fatalf("got %+v, %v", r, err)
	}
	if r, err = parseReply([]byte(`{"packed":"00f"}`)); err == nil {
		_, err = r.answer(1)
	}
	if err == nil {
		t.Error("half a number was taken for an answer")
	}
}
