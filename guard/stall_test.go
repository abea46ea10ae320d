package guard_test

import (
	"errors"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"testing"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/guard"
)

func TestLogsThatBlockHoldUpNothingButChanges(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "jmx.acl.cfg"), []byte("get* = viewer\npurge = viewer\n* = admin\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	reader, unread := io.Pipe()
	defer reader.Close()
	g, err := guard.New(dir, guard.AuditWriter(unread), guard.AuditReads(), guard.Logger(slog.New(slog.NewTextHandler(unread, nil))))
	if err != nil {
		t.Fatal(err)
	}
	queue, err := acl.MBean("app:type=Queue")
	if err != nil {
		t.Fatal(err)
	}
	ctx := guard.NewContext(t.Context(), acl.Identity{User: "vera", Groups: []string{"viewer"}})
	check := func(method string) error { return g.Check(ctx, acl.Call{Target: queue, Method: method}) }
	for range 100 {
		read, denied, change := check("getSize"), check("destroy"), check("purge")
		if read != nil || !errors.Is(denied, guard.ErrDenied) || change == nil || errors.Is(change, guard.ErrDenied) {
			t.Fatalf("a read: %v; a denial: %v; a change: %v", read, denied, change)
		}
	}
	if g.Close() == nil {
		t.Error("Close said nothing of the records that were lost")
	}
}
