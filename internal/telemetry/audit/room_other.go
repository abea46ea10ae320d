//go:build !unix

package audit

import "io"

// hasRoom cannot tell here, so the write itself waits.
func hasRoom(io.Writer) bool { return true }
