package webhook

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"example.com/subledger/core"
)

const maxEvents = 100

// message is one call, in the form that Standard Webhooks specifies. It depends only on the webhook and on the log, so a
// retry is the same on any node. Its id covers its body, so one id never has two.
type message struct {
	id   string
	body []byte
}

// compose takes at least one notice, and only those that the view may see.
func compose(w *core.Webhook, view core.View, notices []core.Notice) message {
	const typicalEventBytes = 480
	body := make([]byte, 0, (len(notices)+1)*typicalEventBytes)
	body = fmt.Appendf(body, `{"type":"events","timestamp":"%s","data":{"superAccountId":%d,"epoch":%q,"events":[`,
		core.Time{Time: notices[len(notices)-1].Time()}, w.ID.Family, w.Epoch)
	for i := range notices {
		if i > 0 {
			body = append(body, ',')
		}
		body = append(body, core.WithoutVersion(notices[i].For(view))...)
	}
	body = append(body, "]}}"...)

	digest := sha256.New()
	fmt.Fprintf(digest, "%s %d ", w.ID, w.Run)
	digest.Write(body)
	const idBytes = 16
	return message{id: "msg_" + hex.EncodeToString(digest.Sum(nil)[:idBytes]), body: body}
}

// headers signs one attempt, once with each key.
func (m *message) headers(keys [][]byte, now time.Time) http.Header {
	timestamp := strconv.FormatInt(now.Unix(), 10)
	signatures := make([]string, len(keys))
	for i, key := range keys {
		mac := hmac.New(sha256.New, key)
		mac.Write([]byte(m.id + "." + timestamp + "."))
		mac.Write(m.body)
		signatures[i] = "v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil))
	}
	return http.Header{
		"Content-Type":      {"application/json"},
		"User-Agent":        {"Subledger-Webhooks"},
		"Webhook-Id":        {m.id},
		"Webhook-Timestamp": {timestamp},
		"Webhook-Signature": {strings.Join(signatures, " ")},
	}
}
