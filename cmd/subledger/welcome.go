package main

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"text/template"
	"time"

	"github.com/pquerna/otp/totp"

	"example.com/subledger/cmd/internal/cli"
)

// greeting is what dev prints once it is up.
type greeting struct {
	URL, DatabaseURL, DataDir string
	WantsShowcase, Simulating bool
	demoFile
}

// CredentialsPath is where the family's credentials are.
func (g greeting) CredentialsPath() string { return filepath.Join(g.DataDir, cli.DevCredentials) }

// SocketURL is where JSON-RPC is served.
func (g greeting) SocketURL() string { return "ws" + strings.TrimPrefix(g.URL, "http") + "/api/2/ws" }

const welcomeText = `{{$auth := printf "%s:%s" .Super.Key .Super.Secret}}{{$sub := index .Subs 0}}
Subledger is up.

  Console      {{.URL}}/
  REST         {{.URL}}/api/2
  WebSocket    {{.SocketURL}}
  Postgres     {{.DatabaseURL}}
  Credentials  {{.CredentialsPath}} (super account {{.Super.ID}}, its sub-accounts and an operator key)

{{if .Simulating}}This is a showcase. Its trades, deposits and withdrawals are simulated, for this family alone.
To start afresh, delete {{.DataDir}} once this has stopped.

{{else if and .WantsShowcase (not .Showcase)}}There is no showcase, because {{.DataDir}} has a plain demo family, and keeps it.
To start afresh with the showcase, stop this and delete that folder, or choose another with --data-dir.

{{else if and .Showcase (not .WantsShowcase)}}{{.DataDir}} keeps the family of a showcase. Without --showcase, nothing is simulated.
To start afresh with a plain family, stop this and delete that folder, or choose another with --data-dir.

{{end}}Open the console with the demo's key filled in:

  {{.URL}}/#key={{.Super.Key}}&secret={{.Super.Secret}}

Or sign in there as its owner:

  Email        {{.Super.Email}}
  Password     {{.Super.Password}}
  2FA code     {{if atTerminal}}press Enter here for one, or {{end}}give an authenticator app the secret {{.Super.TOTPSecret}}

Open the venue's back office with the operator's key:

  {{.URL}}/#key={{.Operator.Key}}&secret={{.Operator.Secret}}

In another terminal, list the sub-accounts, send one of them 100 USDT, and see the balances:

  curl -s -u {{$auth}} {{.URL}}/api/2/sub-acc
  curl -s -u {{$auth}} {{.URL}}/api/2/sub-acc/transfer -d 'fromAccountId={{.Super.ID}}&toAccountId={{$sub.ID}}&amount=100&currency=USDT'
  curl -s -u {{$auth}} {{.URL}}/api/2/sub-acc/balance

Watch every change as it happens (with Node.js 20.10 or later):

  node --experimental-websocket -e 'const ws = new WebSocket("{{.SocketURL}}"); ` +
	`ws.onmessage = m => console.log(m.data); ws.onopen = () => ws.send(JSON.stringify([` +
	`{id: 1, method: "login", params: {key: "{{.Super.Key}}", secret: "{{.Super.Secret}}"}}, {id: 2, method: "subscribe"}]))'

Ctrl-C stops it. The data stays.
`

func welcome(out io.Writer, g greeting) error {
	text := template.Must(template.New("welcome").Funcs(template.FuncMap{"atTerminal": atTerminal}).Parse(welcomeText))
	if err := text.Execute(out, g); err != nil {
		return err
	}
	if atTerminal() {
		// Without this, reading the terminal from a background job would suspend the server.
		signal.Ignore(syscall.SIGTTIN)
		go offerCodes(os.Stdin, out, g.Super.TOTPSecret)
	}
	return nil
}

// atTerminal reports whether a person may be typing. Any other input belongs to whoever started us.
func atTerminal() bool {
	in, err := os.Stdin.Stat()
	null, _ := os.Stat(os.DevNull) // SameFile accepts nil.
	return err == nil && in.Mode()&os.ModeCharDevice != 0 && !os.SameFile(in, null)
}

// offerCodes acts as an authenticator app: it prints a 2FA code for each line typed. A code works only once.
// The server also accepts the code of the next 30 seconds, so a second code can be given at once.
func offerCodes(in io.Reader, out io.Writer, secret string) {
	const step = 30 * time.Second
	var last time.Time
	for lines := bufio.NewScanner(in); lines.Scan(); {
		at := time.Now().Truncate(step)
		if last.After(at) {
			fmt.Fprintf(out, "The next 2FA code comes in %s. Press Enter again then.\n", time.Until(last).Truncate(time.Second)+time.Second)
			continue
		}
		if last.Equal(at) {
			at = at.Add(step)
		}
		code, err := totp.GenerateCode(secret, at)
		if err != nil {
			fmt.Fprintln(out, "The totpSecret in the credentials file gives no code:", err)
			return
		}
		last = at
		fmt.Fprintln(out, "2FA code:", code)
	}
}
