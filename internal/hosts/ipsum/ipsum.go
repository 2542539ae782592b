// Package ipsum is the Internet checksum of headers. A general routine takes several times as long over so few bytes.
package ipsum

import "encoding/binary"

// Sum is RFC 1071's, with its carries still to be folded in. Sums and small numbers can be added to it.
type Sum uint64

// Of sums a header, whose size is a multiple of four.
func Of(header []byte) (sum Sum) {
	for ; len(header) >= 4; header = header[4:] {
		sum += Sum(binary.BigEndian.Uint32(header))
	}
	return sum
}

// Checksum is the field's value, if the sum was taken with 0 there. With a right value there, it is 0.
func (s Sum) Checksum() uint16 {
	s = s>>32 + s>>16&0xffff + s&0xffff
	s = s>>16 + s&0xffff
	return ^uint16(s>>16 + s)
}

// Mend is a checksum after one word has changed (RFC 1624, equation 3).
func Mend(checksum, before, after uint16) uint16 {
	return (Sum(^checksum) + Sum(^before) + Sum(after)).Checksum()
}
