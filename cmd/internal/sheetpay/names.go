package sheetpay

import (
	"crypto/sha256"
	"fmt"
	"regexp"
	"strings"

	"golang.org/x/text/unicode/norm"

	"example.com/subledger/rpc/client"
)

// The limits leave room, within the server's, for a row's own key, the round's name and the number of the attempt.
const (
	maxKeyLength   = 80
	MaxRoundLength = 40 // In characters.
)

// terms is what two transfers share if they resemble each other.
type terms struct {
	from, to         int64
	amount, currency string
}

func termsOf(t client.Transfer) terms {
	return terms{from: t.From, to: t.To, amount: t.Amount.String(), currency: t.Currency}
}

// nameAll names the rows that can be paid. A row is known by what it says, so its place, the file's name and its
// encoding do not matter.
//
// This is a frozen format. Ledgers store these names, and a version that made them differently would pay an old file again.
func nameAll(payments []*Payment, round string) {
	if round != "" {
		round = "@" + round
	}
	alike, rowOfKey := map[string]int{}, map[string]int{}
	for _, p := range payments {
		if p.Err != nil {
			continue
		}
		said := fmt.Sprintln(p.From, p.To, p.Amount, p.Currency)
		alike[said]++
		if p.OwnKey == "" {
			p.name = fmt.Sprintf("sheet-%.12x", sha256.Sum256(fmt.Append(nil, said, alike[said]))) + round
			continue
		}
		p.name = p.OwnKey + round
		if first, twice := rowOfKey[p.OwnKey]; twice {
			p.Err = fmt.Errorf("row %d has the clientTransferId %q too; give each row its own", first, p.OwnKey)
		}
		rowOfKey[p.OwnKey] = p.Row
	}
}

// key is the idempotency key of the row's next attempt. It is frozen too.
func (p *Payment) key() string {
	if p.refusals == 0 {
		return p.name
	}
	return fmt.Sprint(p.name, "#", p.refusals+1)
}

// origin is what an idempotency key in the journal says about the row that was paid with it.
type origin struct {
	ownKey, round string
	suffix        string // Such as #2. It numbers an attempt, or else is the end of the round's name.
}

var (
	derivedKey = regexp.MustCompile(`(?s)^sheet-[0-9a-f]{24}(?:@(.*))?$`)
	attempt    = regexp.MustCompile(`#([2-9]|[1-9]\d+)$`)
	// randomKey matches the keys that the three clients and the console make up, and the empty one.
	randomKey = regexp.MustCompile(`^([A-Z2-7]{26}|(client|console)-[0-9a-f]{32}|)$`)
)

// originOf takes a key apart. A row's own key may hold an @ and a round's name a #, so it goes by the file at hand:
// by its round in NFC, and by how many @ its own keys have.
func originOf(key, round string, ownAts int) origin {
	var o origin
	key = norm.NFC.String(key)
	suffix := attempt.FindString(key)
	inName := round != "" && strings.HasSuffix(key, "@"+round) || strings.HasSuffix(key, " "+suffix) // As in "Run #2".
	if !inName {
		key, o.suffix = strings.TrimSuffix(key, suffix), suffix
	}
	if parts := derivedKey.FindStringSubmatch(key); parts != nil {
		o.round = parts[1]
		return o
	}
	own, inRound := strings.CutSuffix(key, "@"+round)
	switch last := strings.LastIndex(key, "@"); {
	case inRound && round != "":
		o.ownKey, o.round = own, round
	case strings.Count(key, "@") > ownAts && last > 0:
		o.ownKey, o.round = key[:last], key[last+1:]
	default:
		o.ownKey = key
	}
	return o
}
