package cli

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"example.com/subledger/cmd/internal/cmdline"
	"example.com/subledger/core"
	"example.com/subledger/rpc/client"
)

// The files that subledger dev leaves in its data folder for these commands.
const (
	DevDir         = ".data"
	DevCredentials = "credentials.json"
	DevURL         = "url"
)

const defaultURL = "http://127.0.0.1:8083"

// Variables are those that these commands read, and that belong to no flag.
var Variables = []string{keyVariable, secretVariable, tokenVariable}

const keyVariable, secretVariable, tokenVariable = "SUBLEDGER_KEY", "SUBLEDGER_SECRET", "SUBLEDGER_TOKEN"

type credentials struct {
	ID     int64  `json:"id"`
	Email  string `json:"email"`
	Key    string `json:"key"`
	Secret string `json:"secret"`
	Token  string `json:"token"`
}

// credentialsFile holds one API key, a sign-in or a demo family.
type credentialsFile struct {
	URL string `json:"url"`
	credentials
	Operator *credentials  `json:"operator"`
	Super    *credentials  `json:"super"`
	Subs     []credentials `json:"subs"`

	source string // A path or a variable, for messages.
}

// login is the nodes and the credentials that a command uses.
type login struct {
	client.Config
	source   string
	email    string      // Of the person who gives 2FA codes, if the credentials say.
	staffKey *client.Key // The one that --use-key chose.
}

// isSignIn reports whether it is a password sign-in. A staff key's token is not one, and counts as an API key.
func (l *login) isSignIn() bool {
	_, secret := core.SplitToken(l.Token)
	return l.Token != "" && !strings.Contains(secret, ".")
}

// keyID is the API key or the staff key, or "" for a sign-in.
func (l *login) keyID() string {
	if l.Token == "" || l.isSignIn() {
		return l.Key
	}
	key, _ := core.SplitToken(l.Token)
	return key
}

// config has the nodes, and no credentials. url is the one that goes with the credentials, if any.
func (a *app) config(url string) client.Config {
	config := client.Config{URLs: a.urls, Patience: a.timeout, Silence: min(max(a.timeout/2, time.Second), 10*time.Second)}
	if len(config.URLs) == 0 {
		config.URLs = strings.Split(cmp.Or(url, defaultURL), ",")
	}
	return config
}

// findNodes is findLogin for a command that needs no credentials. It finds the nodes that any other would use.
func (a *app) findNodes(cmd *cobra.Command) (login, error) {
	if len(a.urls) > 0 {
		return login{Config: a.config("")}, nil
	}
	file, err := a.loadCredentials(cmd, output{remarks: io.Discard})
	if err != nil && (a.credentialsPath != "" || a.dataDir != "") {
		return login{}, usage("%w; or else give the node's address with --url", err)
	}
	return login{Config: a.config(file.URL)}, nil
}

func (a *app) findLogin(cmd *cobra.Command, out output) (login, error) {
	file, err := a.loadCredentials(cmd, out)
	if err != nil {
		return login{}, err
	}
	chosen, err := file.choose(a.as)
	config := a.config(file.URL)
	config.Key, config.Secret, config.Token = chosen.Key, chosen.Secret, chosen.Token
	if cmdline.FromVariable(cmd.Flags().Lookup("url")) && file.URL != "" && file.URL != strings.Join(a.urls, ",") {
		out.remark("Using the node in SUBLEDGER_URL, not the one that goes with %s.", file.source)
	}
	return login{Config: config, source: file.source, email: chosen.Email}, err
}

// loadCredentials takes the first credentials that are there, and says so if they win over others.
func (a *app) loadCredentials(cmd *cobra.Command, out output) (credentialsFile, error) {
	variable := func(name string) string { return strings.TrimSpace(os.Getenv(name)) }
	set := slices.DeleteFunc(slices.Clone(Variables), func(name string) bool { return variable(name) == "" })
	environment := credentialsFile{
		credentials: credentials{Key: variable(keyVariable), Secret: variable(secretVariable), Token: variable(tokenVariable)},
		source:      strings.Join(set, " and "),
	}
	winsOverEnvironment := func(flag string) {
		if len(set) > 0 {
			out.remark("Using the credentials of %s, not those of %s.", cmdline.Source(cmd.Flags().Lookup(flag)), environment.source)
		}
	}
	switch {
	case a.credentialsPath != "":
		winsOverEnvironment("credentials")
		return readCredentials(a.credentialsPath, cmd.InOrStdin())
	case a.dataDir != "":
		winsOverEnvironment("data-dir")
		file, err := readDevCredentials(a.dataDir)
		if errors.Is(err, os.ErrNotExist) {
			err = fmt.Errorf("%s: %s has no %s; give the folder that subledger dev keeps its data in",
				cmdline.Source(cmd.Flags().Lookup("data-dir")), a.dataDir, DevCredentials)
		}
		return file, err
	case len(set) == 0:
		return findDevCredentials()
	case environment.Token != "" && len(set) > 1:
		return environment, fmt.Errorf("%s are set; keep either the token or the API key, and unset the other", environment.source)
	case environment.Token == "" && len(set) == 1:
		return environment, errors.New("SUBLEDGER_KEY and SUBLEDGER_SECRET go together; set both")
	}
	if dev, err := findDevCredentials(); err == nil {
		out.remark("Using the credentials of %s, not those of %s.", environment.source, dev.source)
	}
	return environment, nil
}

func (f *credentialsFile) choose(as string) (credentials, error) {
	switch {
	case f.Super == nil && as != "":
		return credentials{}, fmt.Errorf("--as chooses among the keys of a demo family, and the credentials of %s are one key", f.source)
	case f.Super == nil:
		return f.credentials, nil
	case as == "" || as == "super":
		return *f.Super, nil
	case as == "operator" && f.Operator != nil:
		return *f.Operator, nil
	}
	for _, member := range append(f.Subs, *f.Super) {
		if as == strconv.FormatInt(member.ID, 10) || strings.EqualFold(as, member.Email) {
			return member, nil
		}
	}
	return credentials{}, fmt.Errorf("--as %q is not super, operator, or the id or email of a member of the demo family", as)
}

func readCredentials(path string, stdin io.Reader) (file credentialsFile, err error) {
	const mostBytes = 64 << 20 // The largest demo family fits.
	file.source = inputName(path)
	data, err := readInput(path, stdin, mostBytes)
	if err != nil {
		return file, err
	}
	// The parser's own message could quote a secret.
	if json.Unmarshal(bytes.TrimPrefix(data, []byte("\ufeff")), &file) != nil || file.Super == nil && file.Secret == "" && file.Token == "" {
		return file, fmt.Errorf(`%s must be JSON in UTF-8, such as {"url": "https://ledger.example.com", "key": "…", "secret": "…"}`, file.source)
	}
	return file, nil
}

func readDevCredentials(dir string) (credentialsFile, error) {
	file, err := readCredentials(filepath.Join(dir, DevCredentials), nil)
	url, _ := os.ReadFile(filepath.Join(dir, DevURL)) // Without it, the default applies.
	file.URL = strings.TrimSpace(string(url))
	return file, err
}

func findDevCredentials() (credentialsFile, error) {
	dir, err := os.Getwd()
	for below := ""; err == nil && dir != below; dir, below = filepath.Dir(dir), dir {
		if file, err := readDevCredentials(filepath.Join(dir, DevDir)); !errors.Is(err, os.ErrNotExist) {
			return file, err
		}
	}
	return credentialsFile{}, errors.New("no credentials were found; set SUBLEDGER_KEY and SUBLEDGER_SECRET, give --credentials, " +
		"or start subledger dev in this folder")
}
