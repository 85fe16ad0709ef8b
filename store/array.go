package store

import (
	"encoding/binary"
	"net/netip"
	"time"

	"github.com/jackc/pgx/v5/pgtype"

	"example.com/subledger/core"
)

// array is a statement's parameter, built in Postgres's binary format. pgx can encode a slice, but allocates
// for each element, and a transfer has thirty. All its elements must be added as the parameter's type.
type array struct {
	elements []byte
	length   int32
	hasNulls bool
}

// newArrays returns some arrays, each with room for about so many short elements.
func newArrays(count, length int) []array {
	const elementBytes = 20
	arrays, room := make([]array, count), length*elementBytes
	buffer := make([]byte, count*room)
	for i := range arrays {
		arrays[i].elements = buffer[i*room : i*room : (i+1)*room]
	}
	return arrays
}

func asArgs(arrays []array) []any {
	args := make([]any, len(arrays))
	for i := range arrays {
		args[i] = &arrays[i]
	}
	return args
}

//nolint:gosec // Postgres reads these bits as signed.
func appendInt32(out []byte, n int32) []byte { return binary.BigEndian.AppendUint32(out, uint32(n)) }

// begin starts an element of so many bytes, and returns what to append them to.
func (a *array) begin(size int) []byte {
	a.length++
	return appendInt32(a.elements, int32(size)) //nolint:gosec // A call is far smaller than 2 GiB.
}

func (a *array) addNull() { a.elements, a.hasNulls = a.begin(-1), true }

//nolint:gosec // Postgres reads these bits as signed.
func (a *array) addInt(n int64) { a.elements = binary.BigEndian.AppendUint64(a.begin(8), uint64(n)) }

func (a *array) addText(text string)     { a.elements = append(a.begin(len(text)), text...) }
func (a *array) addBytes(text []byte)    { a.elements = append(a.begin(len(text)), text...) }
func (a *array) addDigest(d core.Digest) { a.addBytes(d[:]) }

func (a *array) addOrNull(text string, notNull bool) {
	if notNull {
		a.addText(text)
	} else {
		a.addNull()
	}
}

func (a *array) addBool(yes bool) {
	a.elements = append(a.begin(1), 0)
	if yes {
		a.elements[len(a.elements)-1] = 1
	}
}

// addTime adds the zero time as null.
func (a *array) addTime(t core.Time) {
	const year2000 = 946_684_800 * int64(time.Second/time.Microsecond)
	if t.IsZero() {
		a.addNull()
	} else {
		a.addInt(t.UnixMicro() - year2000)
	}
}

// addAddress adds an inet, or null for no address.
func (a *array) addAddress(address netip.Addr) {
	const ipv4, ipv6, notCIDR = 2, 3, 0
	switch {
	case address.Is4():
		raw := address.As4()
		a.elements = append(append(a.begin(4+len(raw)), ipv4, 32, notCIDR, 4), raw[:]...)
	case address.IsValid():
		raw := address.As16()
		a.elements = append(append(a.begin(4+len(raw)), ipv6, 128, notCIDR, 16), raw[:]...)
	default:
		a.addNull()
	}
}

// arrayCodec is pgx's own codec for a type of array, which also takes an *array.
type arrayCodec struct{ *pgtype.ArrayCodec }

// registerArrays lets a connection take an *array as a parameter.
func registerArrays(types *pgtype.Map) {
	for _, oid := range []uint32{
		pgtype.Int8ArrayOID, pgtype.TextArrayOID, pgtype.BoolArrayOID, pgtype.TimestamptzArrayOID, pgtype.UUIDArrayOID, pgtype.InetArrayOID,
	} {
		t, _ := types.TypeForOID(oid)
		if codec, ok := t.Codec.(*pgtype.ArrayCodec); ok {
			types.RegisterType(&pgtype.Type{Name: t.Name, OID: oid, Codec: arrayCodec{codec}})
		}
	}
}

// PlanEncode implements pgtype.Codec.
func (c arrayCodec) PlanEncode(types *pgtype.Map, oid uint32, format int16, value any) pgtype.EncodePlan {
	if _, ours := value.(*array); ours && format == pgtype.BinaryFormatCode {
		return c
	}
	return c.ArrayCodec.PlanEncode(types, oid, format, value)
}

// Encode implements pgtype.EncodePlan.
func (c arrayCodec) Encode(value any, out []byte) ([]byte, error) {
	const dimensions, firstIndex = 1, 1
	a, _ := value.(*array)
	var hasNulls int32
	if a.hasNulls {
		hasNulls = 1
	}
	out = binary.BigEndian.AppendUint32(appendInt32(appendInt32(out, dimensions), hasNulls), c.ElementType.OID)
	return append(appendInt32(appendInt32(out, a.length), firstIndex), a.elements...), nil
}
