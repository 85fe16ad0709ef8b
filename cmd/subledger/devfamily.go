package main

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"sync"

	"example.com/subledger/cmd/internal/cli"
	"example.com/subledger/cmd/internal/node"
	"example.com/subledger/cmd/internal/showcase"
	"example.com/subledger/core"
	"example.com/subledger/rpc/client"
)

// showcaseKeys is the file with the simulation's API keys. It is written once the showcase is set up.
const showcaseKeys = "showcase.json"

// demoFile is what credentials.json holds.
type demoFile struct {
	core.DemoFamily
	Showcase bool `json:"showcase,omitempty"`
}

// demo is the family of dev's data folder, and its simulation if it has one.
type demo struct {
	dir           string
	wantsShowcase bool
	log           *slog.Logger

	file          demoFile
	simulating    bool
	endSimulation context.CancelFunc
	simulation    sync.WaitGroup
}

// start leaves the folder with all that the command line reads. The caller must call stop.
func (d *demo) start(ctx context.Context, n *node.Node) error {
	if err := os.WriteFile(filepath.Join(d.dir, cli.DevURL), []byte(n.URL), 0o600); err != nil {
		return err
	}
	if err := d.loadFamily(ctx, n); err != nil || !d.wantsShowcase || !d.file.Showcase {
		return err
	}
	// The simulation calls this process itself, whose certificate need not name the address that it listens on.
	ownNode := &http.Transport{TLSClientConfig: &tls.Config{InsecureSkipVerify: true}} //nolint:gosec // See above.
	config := client.Config{URLs: []string{n.URL}, HTTPClient: &http.Client{Transport: ownNode}}
	keys, err := readOrCreateJSON(filepath.Join(d.dir, showcaseKeys), func() (showcase.Keys, error) {
		return showcase.SetUp(ctx, config, d.file.DemoFamily)
	})
	if err != nil {
		return fmt.Errorf("set up the showcase: %w; to start afresh, delete %s", err, d.dir)
	}
	d.simulating = true
	ctx, d.endSimulation = context.WithCancel(ctx)
	d.simulation.Go(func() {
		if err := showcase.Run(ctx, config, d.file.DemoFamily, keys, d.log); err != nil {
			d.log.Warn("the simulation has stopped; to start afresh, delete the data folder", "error", err)
		}
	})
	return nil
}

func (d *demo) stop() {
	if d.simulating {
		d.endSimulation()
	}
	d.simulation.Wait()
}

// loadFamily reads the credentials file, and makes a family if the database does not have that one.
func (d *demo) loadFamily(ctx context.Context, n *node.Node) (err error) {
	path := filepath.Join(d.dir, cli.DevCredentials)
	for range 2 {
		d.file, err = readOrCreateJSON(path, func() (demoFile, error) { return d.createFamily(ctx, n) })
		if errors.Is(err, errNotOurs) || err == nil && (len(d.file.Subs) == 0 || d.file.Showcase && len(d.file.Subs) != showcase.Subs()) {
			return fmt.Errorf("%s is not what dev wrote; delete it to get a new demo family", path)
		}
		if err != nil {
			return err
		}
		super, err := n.Store.Account(ctx, core.Subject{Accounts: []core.AccountID{d.file.Super.ID}})
		if err != nil || super.ID != 0 {
			return err
		}
		if err := os.Remove(path); err != nil { // The database was deleted, and the file was not.
			return err
		}
	}
	return errors.New("the demo family was not stored")
}

func (d *demo) createFamily(ctx context.Context, n *node.Node) (demoFile, error) {
	if err := os.Remove(filepath.Join(d.dir, showcaseKeys)); err != nil && !errors.Is(err, os.ErrNotExist) { // They were another family's.
		return demoFile{}, err
	}
	command := &core.Demo{Subs: demoSubs}
	if d.wantsShowcase {
		command = &core.Demo{Subs: showcase.Subs(), Showcase: true}
	}
	if err := n.Store.ClaimForDemo(ctx); err != nil {
		return demoFile{}, err
	}
	// Ctrl-C must not leave a family whose credentials are lost.
	family, err := node.Run[core.DemoFamily](context.WithoutCancel(ctx), n.Store, "demo", command)
	return demoFile{family, command.Showcase}, err
}
