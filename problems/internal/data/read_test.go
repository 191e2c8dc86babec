package data

import (
	"archive/zip"
	"bytes"
	"errors"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
)

// readXY returns the columns x and y, and the notes or the error.
func readXY(t *Table, err error) (columns [][]float64, said string) {
	var matches map[string]int
	if err == nil {
		matches, err = t.Match([]string{"x", "y", "% y", "col1", "col2"})
	}
	var rows *Data
	if err == nil {
		rows, err = t.Read([]int{matches["x"] + matches["col1"], matches["y"] + matches["% y"] + matches["col2"]})
	}
	if err != nil {
		return nil, err.Error()
	}
	return rows.Columns, strings.Join(rows.Notes, "\n")
}

func TestTablesAsPeopleSaveThem(t *testing.T) {
	const rows = "1,3\n2,5\n4,9\n"
	usual := [][]float64{{1, 2, 4}, {3, 5, 9}}
	for _, c := range []struct {
		text, says string
		want       [][]float64 // nil if it is refused
	}{
		{"x,y\n" + rows, "^$", usual},
		{"   x  y\n0  1  3\n1  2  5\n2  4  9\n\n[3 rows x 2 columns]\n", "begins with its name", usual},
		{"        x y\nFiat 128 1 3\nVolvo 2 5\nMerc 450 SE 4 9\n", "begins with its name", usual},
		{"x\ty\tz\n7\t1\t3\t\n8\t2\t5\t1\n9\t4\t9\t1\n", "begins with its name", usual},
		{"x,y\n1,3,5\n2,5,1\n3,9,2\n", "decimal commas", nil},
		{"id,x,y\na,1,3\nb,2,5\nSubtotal,3,8\nc,4,9\nMean,2.3,5.7\nGrand Total:,7,17\n", "used 3 rows and left out 3", usual},
		{"id,x,y\nmin,1,3\nmax,2,5\nmid,4,9\n", "^$", usual},
		{"x,y\n" + rows + "Total,17\n", "line 5 .Total", usual},
		{"x,y\n" + rows + "7,17\n", "is the sum", [][]float64{{1, 2, 4, 7}, {3, 5, 9, 17}}},
		{"x\ty\n1\t1.200\n2\t950\n", "is read as 1200", [][]float64{{1, 2}, {1200, 950}}},
		{"x,y\n1,1.234\n2,950\n", "is read as 1.234", [][]float64{{1, 2}, {1.234, 950}}},
		{"x,y\n(s),(mV)\n[start]\n" + rows, "line 3, under", usual},
		{strings.Repeat("a note\nchannel,1,on\n", 2000) + "x,y\n" + rows, "header is on line 4001", usual},
		{strings.Repeat("gain: 5\n", 2000) + "x,y\n" + rows, "header is on line 2001", usual},
		{"a,b,c\n7,7,7\n\nRun\nx,y\n" + rows + "\nRun 2\nx,y\n8,8\n", "another table begins at line 10", usual},
		{"x,y\n" + rows + "\nu,v,w\n8,8,8\n", "another table", usual},
		{"x,y\n1,3\n2,5\nx,y\n4,9\n", "repeats the header", usual},
		{"x,y\n1,3\nbroken,off\n4,9\n", "line 3 .* not a number", nil},
		{"| **x** | y |\n|---:|:--|\n| 1 | 3 |\n| 2 | 5 |\n| 4 | 9 |\n", "^$", usual},
		{"Data:  1 Response (y)\n\nData:  y  x\n 3 1\n 5 2\n 9 4\n", "line 3", usual},
		{"id,x,y\n#1,1,3\n#2,2,5\n# gone\n#3,4,9\n", "#1", usual},
		{"x,y\n1,3\n2,5\n#3,7\n4,9\n", "1 comment line", usual},
		{"% y,x\n3,1\n5,2\n9,4\n", "^$", usual},
		{rows, "col1, col2", usual},
		{"0,1\n1.0,3.0\n2.0,5.0\n4.0,9.0\n", "pandas", usual},
		{"x y note\n1 3\n2 5 door open\n4 9\n", "^$", usual},
		{"x,y\n2024-02-28,\n2024-02-29,3\n2024-03-01T00:00:00Z,5\n3 Mar 2024,9\n", "days from 2024-02-28", usual},
		{"x y\n2024-01-01 06:00 3\n2024-01-01 18:00 5\n", "days", [][]float64{{0, 0.5}, {3, 5}}},
		{"x,y\n12/01/2024,3\n13/01/2024,5\n", "day first", [][]float64{{0, 1}, {3, 5}}},
		{"x,y\n1/12/24,3\n1/14/24,5\n", "month first", [][]float64{{0, 2}, {3, 5}}},
		{"x,y\n01/02/2024,3\n01/03/2024,5\n", "day or the month", nil},
		{"x,y\n11:59:30 PM,3\n12:00:30 AM,5\n", "midnight", [][]float64{{0, 60}, {3, 5}}},
		{"x,y\nTRUE,\"$1,200\"\nfalse,($3.50)\n", "currency", [][]float64{{1, 0}, {1200, -3.5}}},
		{"x;y\n12,5 %;5 €\n50%;7,5 €\n", "0.12", [][]float64{{0.125, 0.5}, {5, 7.5}}},
		{"x,y\n12%,3\n14,5\n", "% sign", nil},
		{"x,y\n1,$3\n2,€5\n", "another currency", nil},
		{"x,y\nleft,3\nright,5\n", `1 for "left" and 0 for "right"`, nil},
		{`[{"x": 1, "y": 3}]`, "JSON", nil},
	} {
		wanted := []string{"x", "y", "% y"}
		if !strings.Contains(c.text, "x") {
			wanted = []string{"col1", "col2"}
		}
		got, said := readXY(Open(c.text, wanted))
		if !reflect.DeepEqual(got, c.want) || !regexp.MustCompile(c.says).MatchString(said) {
			t.Errorf("%q\ngives %v and says %q; want %v and %q", c.text[max(0, len(c.text)-120):], got, said, c.want, c.says)
		}
	}
}

func TestAWorkbookGivesItsStoredValues(t *testing.T) {
	book := excelize.NewFile()
	_, sheetErr := book.NewSheet("Results")
	rounded, styleErr := book.NewStyle(&excelize.Style{NumFmt: 1})
	day := time.Date(2024, 2, 28, 0, 0, 0, 0, time.UTC)
	if err := errors.Join(sheetErr, styleErr,
		book.SetSheetRow("Sheet1", "A1", &[]any{"y", "by"}), book.SetSheetRow("Sheet1", "A2", &[]any{1, 2}),
		book.SetSheetRow("Results", "B3", &[]any{"x", "y"}),
		book.SetSheetRow("Results", "B4", &[]any{day, 1.234}), book.SetSheetRow("Results", "B5", &[]any{day.Add(60 * time.Hour), 950}),
		book.SetCellStyle("Results", "C4", "C5", rounded),
	); err != nil {
		t.Fatal(err)
	}
	file, _ := book.WriteToBuffer()
	got, said := readXY(OpenWorkbook(file.Bytes(), "", []string{"x", "y"}))
	if !reflect.DeepEqual(got, [][]float64{{0, 2.5}, {1.234, 950}}) || !strings.Contains(said, `"Results"`) {
		t.Errorf("got %v and %q", got, said)
	}
	if _, said := readXY(OpenWorkbook(file.Bytes(), "Result", nil)); !strings.Contains(said, "Sheet1, Results") {
		t.Error(said)
	}

	var bomb bytes.Buffer
	archive := zip.NewWriter(&bomb)
	_, _ = archive.CreateRaw(&zip.FileHeader{Name: "xl/worksheets/sheet1.xml", Method: zip.Deflate, UncompressedSize64: 1 << 40})
	if _, err := OpenWorkbook(func() []byte { _ = archive.Close(); return bomb.Bytes() }(), "", nil); err == nil ||
		!strings.Contains(err.Error(), "limit") {
		t.Errorf("a terabyte gives %v", err)
	}
}
