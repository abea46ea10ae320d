package routes

import (
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"
)

func TestUploadFlowsUpToAPartThatWouldReplaceAVariable(t *testing.T) {
	table := mustLoad(t, sampleRoutes)
	part := func(name string, size int) string {
		return "--b\r\nContent-Disposition: form-data; name=" + name + "\r\n\r\n" + strings.Repeat("x", size) + "\r\n"
	}
	for size := uploadLead + 2*uploadLag; size < 1<<20; size += size/3 + 1 {
		for name, isRefused := range map[string]bool{"comment": false, "id": true} {
			body := part("file", size) + part(name, 1) + "--b--\r\n" + strings.Repeat("epilogue", 3000)
			r := newHTTP("POST /orders/7/cancel", body, "Content-Type: multipart/form-data; boundary=b")
			if _, err := callsOf(table, r); err != nil {
				t.Fatalf("%d bytes: %v", size, err)
			}
			sent, err := io.ReadAll(iotest.HalfReader(r.Body))
			if _, broke := errors.AsType[UploadError](err); broke != isRefused || strings.Contains(string(sent), "name=id") || !isRefused && string(sent) != body {
				t.Errorf("%d bytes and then %q: sent %d, with %v", size, name, len(sent), err)
			}
		}
	}
}
