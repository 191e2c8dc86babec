package program

import "testing"

func FuzzProtocol(f *testing.F) {
	for _, seed := range []string{
		`{"f": 1, "gradient": [1, -Infinity, nan]}`, `{"residuals": [1], "jacobian": [[1, null]]}`,
		`{"error": {"a": "inf"}}`, `{"f": "1e999", "hessian": [[]]}`, "3",
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, line []byte) {
		if r, err := parseReply(line); (r == nil) == (err == nil) {
			t.Errorf("got %v and %v", r, err)
		}
	})
}
