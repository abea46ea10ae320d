package dmr

import (
	"strings"
	"testing"
)

func TestTheNotationOfTheCLI(t *testing.T) {
	for text, want := range map[string]string{
		`:whoami`: `{"operation":"whoami","address":[]}`,
		`/a=x/b="java:/y"/c=d\/e:op( p = v w, q, !r, s=undefined )`: `{"operation":"op","address":[{"a":"x"},{"b":"java:/y"},{"c":"d/e"}],"p":"v w","q":true,"r":false,"s":null}`,
		`/:op(l=[a,{"k"=>"v,)"}],e=${a:b,c}){roles=A;x=1}`:          `{"operation":"op","address":[],"l":["a",{"k":"v,)"}],"e":"${a:b,c}","operation-headers":{"roles":"A","x":"1"}}`,
		`:op(f=any(match("a,)"),deny),p=%d{H:m,s} [%c],e=${a:(})`:   `{"operation":"op","address":[],"f":"any(match(\"a,)\"),deny)","p":"%d{H:m,s} [%c]","e":"${a:(}"}`,
	} {
		if n, err := strict.CLI(text); err != nil || n.String() != fromJSON(t, want).String() {
			t.Errorf("%s: %s, %v", text, n, err)
		}
	}
	for _, text := range []string{"", "/a=x", "/a:op", ":", ":op(", `:op(a="b)`, ":op(a=1,a=2)", ":op(address=x)", ":op() x", ":op(a=" + strings.Repeat("[", 9) + strings.Repeat("]", 9) + ")"} {
		if n, err := strict.CLI(text); err == nil {
			t.Errorf("%q was read as %s", text, n)
		}
	}
}

func FuzzCLI(f *testing.F) {
	f.Add(`/a="x\"/y"/b=*:op(l=[a,{k=>v}],!f,e=expression "${x}"){roles=A}`)
	f.Fuzz(func(t *testing.T, text string) {
		n, err := strict.CLI(text)
		if err != nil {
			return
		}
		if address, err := ParseAddress(n.Get("address")); err == nil && !strings.ContainsAny(address.String(), "\\$") {
			again, err := strict.CLI(address.String() + ":op")
			if err != nil || !again.Get("address").Equal(address.Node()) {
				t.Fatalf("%s came back as %s, %v", address, again, err)
			}
		}
	})
}
