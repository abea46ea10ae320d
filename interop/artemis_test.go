//go:build interop

package interop

import (
	"net/http"
	"testing"

	"github.com/aclguard/aclguard/interop/harness"
)

func TestArtemis(t *testing.T) {
	a := newArtemis(t).boot(t)
	a.run(t, a.steps[3])
	a.start(t, a.steps[4]).AwaitPort(a.addr("8080"))
	t.Run("the guide ends in a denial", a.wantDenial)

	t.Run("a Monitor counts", func(t *testing.T) {
		guard := harness.Serve(t, a.dir+"/etc", a.upstreamFlags()...)
		guard.Jolokia("mia", "mia-secret").Exec(t, artemisQueue("orders", "orders"), "countMessages()").Want(t, http.StatusOK)
	})
}
