// Package textfile reads text as people's programs save it.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

var marks = []struct {
	prefix   string
	encoding encoding.Encoding
}{
	{"\xff\xfe\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)},
	{"\x00\x00\xfe\xff", utf32.UTF32(utf32.BigEndian, utf32.UseBOM)},
	{"\xff\xfe", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)},
	{"\xfe\xff", unicode.UTF16(unicode.BigEndian, unicode.UseBOM)},
}

// codePages are tried in order on text that is not Unicode. They agree on
// digits and signs, so the choice can change a name but never a number.
var codePages = []encoding.Encoding{
	charmap.Windows1252, charmap.Windows1250, charmap.Windows1251,
	charmap.Windows1253, charmap.Windows1254, charmap.Macintosh,
	charmap.CodePage850, charmap.CodePage437, charmap.ISO8859_2,
	charmap.KOI8R, japanese.ShiftJIS, simplifiedchinese.GBK, korean.EUCKR,
}

// Decode returns content as UTF-8 with \n line ends. Among legacy code pages it
// takes the one in which most of the expected words appear.
func Decode(content []byte, expected ...string) (string, error) {
	for _, magic := range []string{"PK\x03\x04", "\xd0\xcf\x11\xe0", "\x1f\x8b", "%PDF"} {
		if bytes.HasPrefix(content, []byte(magic)) {
			return "", errors.New(
				"this is a spreadsheet, a document or an archive, not text: unpack it, or save it as CSV or .xlsx")
		}
	}
	if source := detect(content, expected); source != nil {
		var err error
		if content, err = source.NewDecoder().Bytes(content); err != nil {
			return "", fmt.Errorf("its encoding is not known (%w): save it as UTF-8", err)
		}
	}
	text := strings.TrimRight(string(content), "\x1a\x00")
	if head := text[:min(len(text), 4096)]; 4*strings.Count(head, "\x00") > len(head) ||
		strings.ContainsAny(head, "\x01\x02\x03\x04") {
		return "", errors.New("this is not a text file: save it as plain text in UTF-8")
	}
	for _, change := range [][2]string{
		{"\ufeff", ""}, {"\r\r\n", "\n"}, {"\r\n", "\n"}, {"\r", "\n"}, {"\u0085", "\n"}, {"\u2028", "\n"},
	} {
		text = strings.ReplaceAll(text, change[0], change[1])
	}
	// NULs that pad a cell are blanks. Text pasted from a chat or a page may be in a code fence.
	text = strings.ReplaceAll(text, "\x00", " ")
	if opening, rest, _ := strings.Cut(text, "\n"); strings.HasPrefix(opening, "```") {
		text = "\n" + strings.TrimSuffix(strings.TrimSpace(rest), "```")
	}
	return text, nil
}

// detect returns the encoding of content, or nil for UTF-8.
func detect(content []byte, expected []string) encoding.Encoding {
	for _, mark := range marks {
		if bytes.HasPrefix(content, []byte(mark.prefix)) {
			return mark.encoding
		}
	}
	head := content[:min(len(content), 1<<16)]
	var zeros [2]int // at even and at odd places
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case zeros[1] > len(head)/4 && zeros[1] > 4*zeros[0]:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case zeros[0] > len(head)/4 && zeros[0] > 4*zeros[1]:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case utf8.Valid(content):
		return nil
	}
	best, most := codePages[0], 0
	for _, page := range codePages {
		decoded, _ := page.NewDecoder().Bytes(head) // what fails to decode matches nothing
		lower, found := strings.ToLower(string(decoded)), 0
		for _, word := range expected {
			if strings.Contains(lower, strings.ToLower(word)) {
				found++
			}
		}
		if found > most {
			best, most = page, found
		}
	}
	return best
}

// Text reads and decodes a file.
func Text(path string, limit int64, expected ...string) (string, error) {
	content, err := Read(path, limit)
	if err != nil {
		return "", err
	}
	text, err := Decode(content, expected...)
	if err != nil {
		return "", fmt.Errorf("%s: %w", path, err)
	}
	return text, nil
}
