package main

import (
	"bytes"
	"crypto/tls"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/spf13/cobra"

	"example.com/subledger/cmd/internal/cmdline"
	"example.com/subledger/cmd/internal/node"
)

func healthCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "health",
		Short: "Exit with 0 if the node on this machine is ready",
		Long: "Ask a node's /readyz, and exit with 0 if it is ready. It is for a container that has no curl,\n" +
			"and takes the node's own flags, so in the node's environment it needs none.",
	}
	listen := cmd.Flags().String("listen", node.Defaults().Listen, "the address that the node listens on")
	cert := cmd.Flags().String("tls-cert", "", "the node's certificate file, if it serves HTTPS; it is not checked")
	cmdline.Settings(cmd.Flags())
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		const timeout, mostBytes = 5 * time.Second, 1 << 10
		if err := checkAddress(cmd.Context(), "--listen", *listen); err != nil {
			return err
		}
		request, err := http.NewRequestWithContext(cmd.Context(), http.MethodGet, node.URL(*listen, *cert != "")+"/readyz", nil)
		if err != nil {
			return fmt.Errorf("--listen: %w", err)
		}
		unchecked := &tls.Config{InsecureSkipVerify: true} //nolint:gosec // The certificate is for the public name, and nothing secret is sent.
		response, err := (&http.Client{Timeout: timeout, Transport: &http.Transport{TLSClientConfig: unchecked}}).Do(request)
		if err != nil {
			return fmt.Errorf("the node does not answer: %w", err)
		}
		defer response.Body.Close()
		if response.StatusCode != http.StatusOK {
			why, _ := io.ReadAll(io.LimitReader(response.Body, mostBytes)) // The status says enough without it.
			return fmt.Errorf("the node is not ready: %s: %s", response.Status, bytes.TrimSpace(why))
		}
		fmt.Fprintln(cmd.OutOrStdout(), "The node is ready.")
		return nil
	}
	return cmdline.Reads(cmd)
}
