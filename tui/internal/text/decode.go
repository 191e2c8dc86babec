package text

import (
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Decode turns a small file into UTF-8, by its byte order mark or else from Windows-1252.
func Decode(content []byte) []byte {
	fallback := encoding.Nop.NewDecoder()
	if !utf8.Valid(content) {
		fallback = charmap.Windows1252.NewDecoder()
	}
	decoded, _, _ := transform.Bytes(unicode.BOMOverride(fallback), content) // these decoders replace what they cannot read
	return decoded
}
