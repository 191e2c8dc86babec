package data

import "testing"

func FuzzTable(f *testing.F) {
	for _, seed := range []string{
		"t,y\n1,2\n3,4\n", "sep=;\n\"t\";y\r\n1,5;2\r\n;\r\n",
		"# c\nt  y\n1 2e3\nNA 1\n", "| t | y |\n|---|---|\n| 1 | 2 |", "1\t2\n3\t\"4",
		"t y\na 1/2/2024 10:00 $3\nb 13/2/2024 11:00 5%\nTotal 1 2\n\nt y\n", "id,t,y\ns,V\n#1,True,2\n", ",0,1\n0,1.0,2.0\n",
	} {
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
