package data

import "testing"

func FuzzTable(f *testing.F) {
	for _, seed := range []string{"t,y\n1,2\n3,4\n", "sep=;\n\"t\";y\r\n1,5;2\r\n;\r\n", "# c\nt  y\n1 2e3\nNA 1\n", "| t | y |\n|---|---|\n| 1 | 2 |", "1\t2\n3\t\"4"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		table, err := Open(text, []string{"t", "y"})
		if err != nil || len(table.Header) == 0 {
			return
		}
		_, _ = table.Match([]string{"t", "y"}) // only a panic matters
		if data, err := table.Read([]int{0, len(table.Header) - 1}); err == nil && len(data.Columns[0]) != len(data.Columns[1]) {
			t.Errorf("the columns have %d and %d rows", len(data.Columns[0]), len(data.Columns[1]))
		}
	})
}
