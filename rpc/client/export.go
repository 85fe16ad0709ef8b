package client

import (
	"cmp"
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"time"
)

// Statement writes the transactions as CSV, however many there are. If the export breaks off once it has
// begun to write, even behind a proxy that hides it, it returns an error. What was written is then incomplete.
//
// For one account's statement, with its running balance, see StatementPage.
func (c *Client) Statement(ctx context.Context, filter Filter, out io.Writer) error {
	return c.export(ctx, "/sub-acc/transactions", filter.page(), out)
}

// ExportAuditLog is Statement for the records of AuditLog.
func (c *Client) ExportAuditLog(ctx context.Context, filter Filter, out io.Writer) error {
	if c.isOperator() {
		return c.export(ctx, "/operator/audit", filter.page(), out)
	}
	return c.export(ctx, "/sub-acc/audit", filter.page(), out)
}

// ExportWithdrawals is Statement for the records of Withdrawals.
func (c *Client) ExportWithdrawals(ctx context.Context, filter Filter, out io.Writer) error {
	return c.export(ctx, "/account/withdrawals", filter.page(), out)
}

// ExportBalances is Statement for the records of Balances.
func (c *Client) ExportBalances(ctx context.Context, filter BalanceFilter, out io.Writer) error {
	return c.export(ctx, "/sub-acc/balance", filter, out)
}

// ExportStatementLines is Statement for the records of StatementLines.
func (c *Client) ExportStatementLines(ctx context.Context, filter StatementFilter, out io.Writer) error {
	return c.export(ctx, "/sub-acc/statement", filter, out)
}

func (c *Client) export(ctx context.Context, route string, params any, out io.Writer) error {
	target, err := exportTarget(route, params)
	if err != nil {
		return err
	}
	reading, cancel := c.during(ctx)
	defer cancel()
	var body *download
	err = c.retry(ctx, retryReadOnly, "", func(opening context.Context) (bool, error) {
		return false, c.eachNode(opening, func(node int64) (err error) {
			body, err = c.fetch(reading, opening, c.nodes[node], target)
			return err
		})
	})
	if err != nil {
		return err
	}
	defer body.Close()
	if err := copyUntilMarker(out, body, body.endMarker); err != nil {
		return fmt.Errorf("the export was cut short, and is incomplete: %w", err)
	}
	return nil
}

// copyUntilMarker copies all but the marker, which must end the input. An older node sends an empty one.
func copyUntilMarker(out io.Writer, in io.Reader, marker string) error {
	const chunkBytes = 32 << 10
	buffer := make([]byte, len(marker)+chunkBytes)
	held := 0 // The bytes at the start of the buffer, which may be the marker.
	for {
		count, errRead := in.Read(buffer[held:])
		held += count
		if ready := held - len(marker); ready > 0 {
			if _, err := out.Write(buffer[:ready]); err != nil {
				return err
			}
			held = copy(buffer, buffer[ready:held])
		}
		switch {
		case errRead == nil:
		case !errors.Is(errRead, io.EOF):
			return errRead
		case string(buffer[:held]) != marker:
			return io.ErrUnexpectedEOF
		default:
			return nil
		}
	}
}

func exportTarget(route string, params any) (string, error) {
	encoded, err := encode(params)
	var members map[string]json.RawMessage
	if err == nil {
		err = json.Unmarshal(encoded, &members)
	}
	query := url.Values{"format": {"csv"}}
	for name, value := range members {
		text := string(value)
		_ = json.Unmarshal(value, &text) // A list goes as its JSON.
		query.Set(name, text)
	}
	return apiPath + route + "?" + query.Encode(), err
}

// download is a response's body that is given up if the node goes silent.
type download struct {
	body      io.ReadCloser
	endMarker string
	timer     *time.Timer
	silence   time.Duration
	cancel    context.CancelFunc
}

func (d *download) Read(buffer []byte) (int, error) {
	d.timer.Reset(d.silence)
	defer d.timer.Stop()
	return d.body.Read(buffer)
}

func (d *download) Close() {
	d.timer.Stop()
	d.cancel()
	if d.body != nil {
		_ = d.body.Close()
	}
}

// fetch makes a GET that must be answered while opening lives, and can then be read while ctx does.
func (c *Client) fetch(ctx, opening context.Context, node, target string) (_ *download, err error) {
	d := &download{silence: c.config.Silence}
	ctx, d.cancel = context.WithCancel(ctx)
	d.timer = time.AfterFunc(d.silence, d.cancel)
	defer context.AfterFunc(opening, d.cancel)()
	defer func() {
		if err != nil {
			d.Close()
		}
	}()

	request, err := http.NewRequestWithContext(ctx, http.MethodGet, node+target, nil)
	if err != nil {
		return nil, err
	}
	request.Header.Set("Authorization", c.authorization(http.MethodGet+target))
	request.Header.Set("Prefer", "end-marker")
	response, err := cmp.Or(c.config.HTTPClient, http.DefaultClient).Do(request) //nolint:bodyclose // The download closes it.
	if err != nil {
		return nil, err
	}
	d.body, d.endMarker = response.Body, response.Header.Get("End-Marker")
	if response.StatusCode == http.StatusOK {
		return d, nil
	}
	const maxErrorBytes = 64 << 10
	var failure struct {
		Error json.RawMessage `json:"error"`
	}
	_ = json.NewDecoder(io.LimitReader(d, maxErrorBytes)).Decode(&failure) // A proxy's error is not ours.
	if refusal := parseRefusal(failure.Error); refusal != nil {
		return nil, refusal
	}
	return nil, fmt.Errorf("%s answered %s", node, response.Status)
}

func (c *Client) authorization(message string) string {
	proof, scheme := c.sign(message), "HS256 "
	if proof.Token != "" {
		return "Bearer " + proof.Token
	}
	if c.config.PrivateKey != nil {
		scheme = "Ed25519 "
	}
	return scheme + base64.StdEncoding.EncodeToString([]byte(proof.Key+":"+proof.Signature+":"+proof.Timestamp))
}
