//go:build interop

package interop

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"math/rand/v2"
	"mime/multipart"
	"net/http"
	"net/textproto"
	"net/url"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/internal/java/dmr"
	"github.com/aclguard/aclguard/interop/harness"
)

// spelledOperation is one of the many requests that WildFly takes for an operation.
type spelledOperation struct {
	method, path, body string
	header             http.Header
}

func (s spelledOperation) String() string {
	return fmt.Sprintf("%s %s %v\n%.900s", s.method, s.path, s.header, s.body)
}

func (s spelledOperation) send(t testing.TB, c harness.Client) dmrAnswer {
	c.Header = s.header
	return dmrAnswerOf(c.Do(t, s.method, s.path, s.body))
}

type speller struct {
	*rand.Rand
	t testing.TB
}

func oneOf[T any](s speller, choices ...T) T { return choices[s.IntN(len(choices))] }

func (s speller) spell(n dmr.Node) spelledOperation {
	if kind, isRead := map[string]string{"read-resource": "resource", "read-attribute": "attribute"}[n.Get("operation").Text]; isRead && s.IntN(3) == 0 {
		return s.asGet(n, kind)
	}
	n = s.respell(n.With("address", s.address(n.Get("address"), n.Get("operation").Text == "add")))
	for range oneOf(s, 0, 0, 0, 1, 1, 3) {
		other := cli(s.t, oneOf(s, ":read-attribute(name=name)", ":read-attribute(name=name)", "/subsystem=logging/logger=missing:read-resource"))
		n = s.respell(compositeOf(oneOf(s, []dmr.Node{n}, []dmr.Node{n, other}, []dmr.Node{other, n})...))
	}
	contentType, body := "application/json", n.String()
	switch s.IntN(8) {
	case 0:
		body = `{"operation":"whoami",` + body[1:] // the last of a key wins
	case 1:
		body = strings.Replace(body, `"operation"`, oneOf(s, `"\u006fperation"`, `"operatio\n"`, `"ope\ration"`, `"o\peration"`), 1)
	case 2, 3, 4:
		encoded, _ := n.Encoded()
		contentType, body = dmr.MediaType, string(encoded[:8])+oneOf(s, "", "\r\n")+string(encoded[8:])
	}
	if s.IntN(4) == 0 {
		return s.asUpload(contentType, body)
	}
	header := http.Header{"Content-Type": {contentType}}
	if contentType == dmr.MediaType && s.IntN(3) == 0 {
		header = http.Header{"Content-Type": {"application/json"}, "Accept": {dmr.MediaType}}
	}
	return spelledOperation{http.MethodPost, "/management" + oneOf(s, "", "", "/", "/subsystem/jmx", "?operation=attribute"), body, header}
}

func (s speller) respell(n dmr.Node) dmr.Node {
	switch s.IntN(8) {
	case 0:
		n = n.With("operation", dmr.Node{Type: dmr.Expression, Text: n.Get("operation").Text})
	case 1:
		n = n.With("operation-headers", dmr.Node{}.With("roles", oneOf(s, dmr.Texts("SuperUser"), dmr.Text("[superuser]"), dmr.Texts(), dmr.Node{})))
	case 2:
		n = n.With("operation-headers", dmr.Node{}.With(oneOf(s, "caller-type", "access-mechanism", "execute-for-coordinator", "Roles"), dmr.Text("NATIVE")))
	case 3:
		n = n.With(oneOf(s, "op", "extra", "json.pretty"), dmr.Text("true"))
	}
	s.Shuffle(len(n.Members), func(i, j int) { n.Members[i], n.Members[j] = n.Members[j], n.Members[i] })
	return n
}

// address gives no brackets to a new resource, whose capability WildFly would then keep for good.
func (s speller) address(plain dmr.Node, isNew bool) dmr.Node {
	spelt := dmr.Node{Type: oneOf(s, dmr.List, dmr.List, dmr.Object)}
	for _, item := range plain.Members {
		kind, name := item.Members[0].Key, item.Members[0].Node
		if name.Text[0] != '[' && !isNew {
			name = oneOf(s, name, name, name, dmr.Text("["+name.Text+"]"), dmr.Node{Type: dmr.Expression, Text: name.Text})
		}
		if spelt.Type == dmr.Object {
			spelt = spelt.With(kind, name)
			continue
		}
		items := oneOf(s, []dmr.Node{dmr.Pair(kind, name)}, []dmr.Node{dmr.Node{}.With(kind, name)}, []dmr.Node{dmr.Text(kind), name})
		spelt.Members = append(spelt.Members, dmr.ListOf(items...).Members...)
	}
	if spelt.Type == dmr.List && s.IntN(12) == 0 {
		spelt.Members = append(spelt.Members, dmr.Member{Node: dmr.Text("unpaired")})
	}
	return spelt
}

func (s speller) asGet(n dmr.Node, kind string) spelledOperation {
	path, query := "/management", url.Values{"operation": {oneOf(s, kind, strings.ToUpper(kind))}}
	for _, item := range n.Get("address").Members {
		name := item.Members[0].Text
		first := fmt.Sprintf(oneOf(s, "%%%02X", "%%25%02X"), name[0])
		path += "/" + item.Members[0].Key + "/" + oneOf(s, url.PathEscape(name), first+url.PathEscape(name[1:]))
	}
	for _, m := range n.Without("operation").Without("address").Members {
		query.Set(m.Key, m.Text)
	}
	path += oneOf(s, "", "", "", "/", "/odd") + "?" + query.Encode() + oneOf(s, "", "", "&name=enabled", "&operation-header-roles=SuperUser")
	return spelledOperation{http.MethodGet, path, "", oneOf(s, http.Header{}, http.Header{"Accept": {dmr.MediaType}})}
}

func (s speller) asUpload(contentType, operation string) spelledOperation {
	own := formPart{"operation", oneOf(s, "", "blob"), contentType, operation, s.IntN(4) == 0}
	file := formPart{"file", "a.war", "application/octet-stream", "content", false}
	harmless := formPart{"operation", "", "application/json", `{"operation":"whoami"}`, false}
	return uploadOf(oneOf(s, []formPart{own}, []formPart{own, file}, []formPart{file, own}, []formPart{own, harmless})...)
}

type formPart struct {
	field, file, contentType, content string
	inBase64                          bool
}

func uploadOf(parts ...formPart) spelledOperation {
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	for _, p := range parts {
		disposition := `form-data; name="` + p.field + `"`
		if p.file != "" {
			disposition += `; filename="` + p.file + `"`
		}
		header := textproto.MIMEHeader{"Content-Disposition": {disposition}, "Content-Type": {p.contentType}}
		if p.inBase64 {
			header.Set("Content-Transfer-Encoding", "base64")
			p.content = base64.StdEncoding.EncodeToString([]byte(p.content))
		}
		part, _ := form.CreatePart(header) // a buffer cannot fail
		part.Write([]byte(p.content))
	}
	form.Close()
	return spelledOperation{http.MethodPost, "/management-upload", body.String(), http.Header{"Content-Type": {form.FormDataContentType()}, "X-Management-Client-Name": {"test"}}}
}
