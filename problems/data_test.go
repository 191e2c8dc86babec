package problems_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"optstep/problems"
)

func write(t testing.TB, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func encoded(e encoding.Encoding, text string) string {
	out, _ := e.NewEncoder().String(text)
	return out
}

func fitTo(t *testing.T, model, content string) (*problems.Loaded, error) {
	return problems.Load(t.Context(), problems.Source{Fit: model, Data: write(t, "d.csv", content), X0: "a=1"})
}

func TestDataAsPeopleSaveIt(t *testing.T) {
	const clean = "t,y\n1,2.5\n2,-0.125\n3,1234.5\n"
	check := func(name, model, content string) {
		loaded, err := fitTo(t, model, content)
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if c := loaded.Curve; !slices.Equal(c.X, []float64{1, 2, 3}) || !slices.Equal(c.Y, []float64{2.5, -0.125, 1234.5}) {
			t.Errorf("%s: read %v and %v", name, c.X, c.Y)
		}
	}
	for name, content := range map[string]string{
		"clean":              clean,
		"semicolons":         "t;y\r\n1;2,5\r\n2;-0,125\r\n3;1.234,5\r\n",
		"tabs":               "t\ty\r1\t2,5\r2\t−0,125\r3\t1\u00a0234,5",
		"spaces":             "  t    y\n  1  2.5\n  2\t-1.25D-1\n  3 1.2345e+03  \n",
		"numpy":              "# t y\n1 2.5\n2 -0.125\n3 1234.5\n",
		"quotes":             "\"t\",\"y\",\"a, note\"\n\"1\",\"2,5\",\"x\ny\"\n2,\"-0,125\",\"say \"\"hi\"\"\"\n3,\"1234,5\",\n",
		"thousands":          "t,y\n1,2.5\n2,-0.125\n3,\"1,234.5\"\n",
		"title":              "y against t\nRun 7, 2026\n\n# t is time, y is height\nt,y\n\n1,2.5\n,\n# checked\n2,-0.125\n3,1234.5\n\n",
		"header":             "sep=;\nsite ; T ;Y \nA;1;2.5\nt;2;-0.125\ny;3;1234.5\n",
		"units":              "t (s)  y [m]\n1 2.5\n2 -0.125\n3 1234.5\n",
		"remarks":            "t y note\n1 2.5 all is well\n2 -0.125 ok\n3 1234.5 so so\n",
		"index":              ",t,y,\n0,1,2.5,\n1,2,-0.125,\n2,3,1234.5,\n",
		"missing":            "t,y\n1,2.5\n7,\n2,-0.125\nNA,4\n#N/A,1\n3,1234.5\n9\n",
		"pasted":             "```csv\nt,y\n１,２.５\n2,-0.125\x00\n3,1234.5\n```\n",
		"BOM":                "\ufeff" + clean,
		"UTF-16":             encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), clean),
		"UTF-16 with no BOM": encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean),
	} {
		check(name, "y ~ a*t", content)
	}
	rows := strings.TrimPrefix(clean, "t,y")
	check("Windows-1252", "`Höhe (µm)` ~ a*t", encoded(charmap.Windows1252, "t,Höhe (µm)"+rows))
	check("Windows-1251", "высота ~ a*t", encoded(charmap.Windows1251, "t,Высота"+rows))
	check("cases that differ", "T ~ a*t", "t,T"+rows)
	check("names with spaces", "`top speed` ~ a*`lap no`", "lap no   top speed\n1   2.5\n2   -0.125\n3   1234.5\n")
}

func TestDoubtfulMarksAreSettledByEvidence(t *testing.T) {
	for content, want := range map[string][]float64{
		"t;y\n1;1,250\n2;2,500\n":         {1.25, 2.5},
		"t;y\n1;1.250\n2;2.500\n":         {1.25, 2.5},
		"t;y\n0,5;1.250\n2;950\n":         {1250, 950},
		"t,y\n0.5,\"1,250\"\n2,\"950\"\n": {1250, 950},
	} {
		if loaded, err := fitTo(t, "y ~ a*t", content); err != nil || !slices.Equal(loaded.Curve.Y, want) {
			t.Errorf("%q: %v, want %v", content, err, want)
		}
	}
}

func TestBadDataIsAnError(t *testing.T) {
	for content, want := range map[string]string{
		"t,y\n1,2\n2,3.1.4\n":                `line 3 (row 2), column 2 (y): "3.1.4" is not a number`,
		"t,y\n1,2\n2,inf\n":                  `"inf" is not a number`,
		"t,y\n1,2\n#DIV/0!,3\n":              `"#DIV/0!" is not a number`,
		"t,y\n1,2,5\n2,3,5\n":                "it has 3 cells but the header has 2",
		"t,y\n1,\"1,250\"\n2,\"950\"\n":      `"1,250" could be 1.25 or 1250`,
		"t;y\n1;1.250\n2;950\n":              `"1.250" could be 1.25 or 1250`,
		"t,y,c\n1,2,\"a\n2,3,b\n3,4,\"c\"\n": "line 2: a cell opens with a quote",
		"t,y,y\n1,2,3\n":                     "column 2",
		"1,2\n3,4\n":                         "no header",
		"t,yy\n1,2\n":                        "the columns are t, yy",
		"t,y\n":                              "no row has a number",
		"":                                   "holds no table",
		"PK\x03\x04":                         "save it as CSV",
	} {
		if _, err := fitTo(t, "y ~ a*t", content); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", content, err, want)
		}
	}
}

func TestSkippedRowsAreCounted(t *testing.T) {
	loaded, err := fitTo(t, "y ~ a*t", "t,y,z\n1,2,\n2,,5\n\n3,NaN,\n4,5,x\n")
	if err != nil || len(loaded.Notes) != 1 ||
		!strings.Contains(loaded.Notes[0], "skipped 2 rows with missing values, the first on line 3, and used 2") {
		t.Errorf("%v, %+v", err, loaded)
	}
}
