package cli

// ExitUnfinished is the exit code of a check that could not be finished, such as one that cannot reach the database.
const ExitUnfinished = exitUnavailable

// WithExitCode makes the process exit with a code of its own if a command returns err.
func WithExitCode(code int, err error) error { return failure{err, code} }
