package main

import (
	"io"
	"strings"
	"text/template"

	"example.com/subledger/core"
)

// greeting is what dev prints once it is up.
type greeting struct {
	URL, DatabaseURL, CredentialsPath string
	core.DemoFamily
}

// SocketURL is where JSON-RPC is served.
func (g greeting) SocketURL() string { return "ws" + strings.TrimPrefix(g.URL, "http") + "/api/2/ws" }

const welcomeText = `{{$auth := printf "%s:%s" .Super.Key .Super.Secret}}{{$sub := index .Subs 0}}
Subledger is up.

  REST         {{.URL}}/api/2
  WebSocket    {{.SocketURL}}
  Postgres     {{.DatabaseURL}}
  Credentials  {{.CredentialsPath}} (super account {{.Super.ID}}, its sub-accounts and an operator key)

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
	return template.Must(template.New("welcome").Parse(welcomeText)).Execute(out, g)
}
