// Package release guards what has been released. Its tests build each release from the git history, and
// compare the working tree with it: the public names, the stored data, and nodes that run side by side.
// They must learn what a release has from the release itself, never from a list that is kept by hand.
package release
