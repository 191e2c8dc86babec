package market

import "testing"

func FuzzMatrixMarket(f *testing.F) {
	f.Add("%%MatrixMarket matrix coordinate real symmetric\n2 2 3\n1 1 2\n2 1 -1\n2 2 2\n")
	f.Add("%%MatrixMarket matrix array integer general\n% c\n2 1\n1\n2\n")
	f.Add("%%MatrixMarket matrix coordinate pattern general\n3 3 1\n3 3\n")
	f.Fuzz(func(t *testing.T, text string) {
		m, err := Read(text)
		if err != nil {
			return
		}
		_ = m.CheckSquare() // only a panic matters
		m.DoNonZero(func(i, j int, _ float64) {
			if i < 0 || j < 0 || i >= m.Rows || j >= m.Columns {
				t.Errorf("(%d, %d) is outside the matrix", i, j)
			}
		})
	})
}
