package hub

import (
	"bytes"
	"errors"
	"strconv"
	"strings"

	"example.com/subledger/core"
)

// A Redis message is the sending node's name on a line, and then a line for each notice:
//
//	seq account account flags frame
//
// The 1 in the channel's name is the version of that format. Nodes with different versions do not
// receive each other's messages, and read the log instead.
const channelPrefix = "subledger:1:"

const (
	flagShared = 1 << iota
	flagRevokes
)

func (t topic) channel() string {
	return channelPrefix + t.epoch + ":" + strconv.FormatInt(int64(t.family), 10)
}

func topicOf(channel string) topic {
	epoch, family, _ := strings.Cut(strings.TrimPrefix(channel, channelPrefix), ":")
	id, _ := strconv.ParseInt(family, 10, 64) // Only channels that were subscribed to arrive.
	return topic{epoch, core.AccountID(id)}
}

func messageBytes(notices []core.Notice) int {
	const headerBytes = 48
	size := headerBytes
	for i := range notices {
		size += headerBytes + len(notices[i].Frame)
	}
	return size
}

func encodeMessage(sender string, notices []core.Notice) []byte {
	out := append(append(make([]byte, 0, messageBytes(notices)), sender...), '\n')
	for i := range notices {
		n := &notices[i]
		var flags int64
		if n.Shared {
			flags |= flagShared
		}
		if n.Revokes {
			flags |= flagRevokes
		}
		for _, number := range [...]int64{n.Seq, int64(n.Accounts[0]), int64(n.Accounts[1]), flags} {
			out = append(strconv.AppendInt(out, number, 10), ' ')
		}
		out = append(append(out, n.Frame...), '\n')
	}
	return out
}

var errBadMessage = errors.New("it is not a run of notices")

func decodeMessage(message []byte) ([]core.Notice, error) {
	_, message, _ = bytes.Cut(message, []byte{'\n'})
	notices := make([]core.Notice, 0, bytes.Count(message, []byte{'\n'}))
	for line := range bytes.Lines(message) {
		var numbers [4]int64
		for i := range numbers {
			var (
				field []byte
				err   error
			)
			field, line, _ = bytes.Cut(line, []byte{' '})
			numbers[i], err = strconv.ParseInt(string(field), 10, 62)
			if err != nil {
				return nil, errBadMessage
			}
		}
		seq, flags := numbers[0], numbers[3]
		if !bytes.HasSuffix(line, []byte("}\n")) || len(notices) > 0 && seq != notices[len(notices)-1].Seq+1 {
			return nil, errBadMessage
		}
		notices = append(notices, core.Notice{
			Seq:      seq,
			Accounts: [2]core.AccountID{core.AccountID(numbers[1]), core.AccountID(numbers[2])},
			Shared:   flags&flagShared != 0,
			Revokes:  flags&flagRevokes != 0,
			Frame:    line[: len(line)-1 : len(line)-1],
		})
	}
	return notices, nil
}
