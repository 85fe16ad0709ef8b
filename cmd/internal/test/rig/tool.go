package rig

import (
	"fmt"
	"os/exec"
	"path/filepath"

	"example.com/subledger/cmd/internal/launch"
)

// Tool returns the path of a program that the tests run beside the product, such as nginx. It looks where .ci/tools does.
func Tool(program string) (string, error) {
	tool := program
	places := []string{program, filepath.Join("/usr/sbin", program)}
	switch program {
	case "patronictl":
		tool = "patroni"
	case "python3":
		tool, places = "python", nil // The one on the path may lack the packages.
	}
	for _, place := range append(places, filepath.Join(launch.CacheFolder(), tool, "bin", program)) {
		if path, err := exec.LookPath(place); err == nil {
			return path, nil
		}
	}
	return "", fmt.Errorf("%s is not installed; run: .ci/tools %s", program, tool)
}
