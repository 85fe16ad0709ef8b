package cli

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"example.com/subledger/rpc/client"
)

// The files that subledger dev leaves in its data folder for these commands.
const (
	DevDir         = ".data"
	DevCredentials = "credentials.json"
	DevURL         = "url"
)

const defaultURL = "http://127.0.0.1:8083"

type holder struct {
	ID     int64  `json:"id"`
	Email  string `json:"email"`
	Key    string `json:"key"`
	Secret string `json:"secret"`
	Token  string `json:"token"`
}

// credentialsFile holds either one key, or a demo family.
type credentialsFile struct {
	URL string `json:"url"`
	holder
	Operator *holder  `json:"operator"`
	Super    *holder  `json:"super"`
	Subs     []holder `json:"subs"`
}

func (a *app) credentials() (client.Config, error) {
	variable := func(name string) string { return strings.TrimSpace(os.Getenv("SUBLEDGER_" + name)) }
	file := credentialsFile{holder: holder{Key: variable("KEY"), Secret: variable("SECRET"), Token: variable("TOKEN")}}
	var err error
	switch {
	case a.credentialsPath != "":
		file, err = readCredentials(a.credentialsPath)
	case a.dataDir != "":
		file, err = readDevCredentials(a.dataDir)
	case file.holder == holder{}:
		file, err = findDevCredentials()
	case file.Token == "" && (file.Key == "" || file.Secret == ""):
		err = errors.New("SUBLEDGER_KEY and SUBLEDGER_SECRET go together; set both")
	}
	if err != nil {
		return client.Config{}, err
	}
	chosen, err := file.choose(a.as)
	config := client.Config{URLs: a.urls, Key: chosen.Key, Secret: chosen.Secret, Token: chosen.Token}
	if len(config.URLs) == 0 {
		config.URLs = strings.Split(cmp.Or(file.URL, defaultURL), ",")
	}
	return config, err
}

func (f *credentialsFile) choose(as string) (holder, error) {
	switch {
	case f.Super == nil && as != "":
		return holder{}, errors.New("--as chooses among the keys of a demo family, and these credentials are one key")
	case f.Super == nil:
		return f.holder, nil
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
	return holder{}, fmt.Errorf("--as %q is not super, operator, or the id or email of a member of the demo family", as)
}

func readCredentials(path string) (file credentialsFile, err error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return file, err
	}
	// The parser's own message could quote a secret.
	if json.Unmarshal(bytes.TrimPrefix(data, []byte("\ufeff")), &file) != nil || file.Super == nil && file.Secret == "" && file.Token == "" {
		return file, fmt.Errorf(`%s must be JSON in UTF-8, such as {"url": "https://ledger.example.com", "key": "…", "secret": "…"}`, path)
	}
	return file, nil
}

func readDevCredentials(dir string) (credentialsFile, error) {
	file, err := readCredentials(filepath.Join(dir, DevCredentials))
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
