package core

import (
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"fmt"
	"strings"

	"golang.org/x/crypto/argon2"
	"golang.org/x/text/unicode/norm"
)

type argonCost struct {
	memoryKiB, passes uint32
}

var (
	// chosenCost is OWASP's minimum for Argon2id. It takes tens of milliseconds.
	chosenCost = argonCost{memoryKiB: 19 * 1024, passes: 2}
	// randomCost is for generated passwords, whose 128 bits need no stretching.
	randomCost = argonCost{memoryKiB: 64, passes: 1}
)

const argonFormat = "$argon2id$v=19$m=%d,t=%d,p=1$%s"

// HashPassword hashes a password with Argon2id, in PHC format. It is slow: call it outside the lock.
func HashPassword(password string) string { return chosenCost.hash(password, rand.Text()) }

func (c argonCost) hash(password, salt string) string {
	const hashBytes = 32
	// Keyboards differ in how they compose an accent.
	sum := argon2.IDKey(norm.NFC.Bytes([]byte(password)), []byte(salt), c.passes, c.memoryKiB, 1, hashBytes)
	encode := base64.RawStdEncoding.EncodeToString
	return fmt.Sprintf(argonFormat, c.memoryKiB, c.passes, encode([]byte(salt))+"$"+encode(sum))
}

// CheckPassword reports whether the password has this hash. With no hash it takes as long to say no,
// so that the time does not tell which emails exist.
func CheckPassword(hash, password string) bool {
	var (
		cost argonCost
		rest string
	)
	if _, err := fmt.Sscanf(hash, argonFormat, &cost.memoryKiB, &cost.passes, &rest); err != nil {
		HashPassword(password)
		return false
	}
	encodedSalt, _, _ := strings.Cut(rest, "$")
	salt, err := base64.RawStdEncoding.DecodeString(encodedSalt)
	return err == nil && subtle.ConstantTimeCompare([]byte(cost.hash(password, string(salt))), []byte(hash)) == 1
}
