package redact

import (
	"fmt"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/netutil/rawjson"
)

type rules struct{}

func (rules) HidesKey(key string) bool               { return strings.Contains(key, "password") }
func (rules) HidesText(_ []string, text string) bool { return strings.HasPrefix(text, "${V") }
func (rules) MayMention(string) bool                 { return true }
func (rules) KnowsName(objectname.Name) bool         { return true }
func (rules) MayMentionText([]string, string) bool   { return true }
func (rules) HidesName(name string) bool {
	return name == "d:type=Realm" || name == `d:n="a, b"` || name == "d:n=two words,k=v" || name == "my app:k=v"
}

func value(text string) rawjson.Value { return rawjson.Value(strings.ReplaceAll(text, "'", `"`)) }

func TestFilterLeavesOutOnlyWhatIsHidden(t *testing.T) {
	for _, c := range []struct{ in, out, filtered string }{
		{"{ 'a' : [1, 'x'] }", "{ 'a' : [1, 'x'] }", "[]"},
		{"'${V'", "", "[]"},
		{"{'a':1,'password':2,'b':{'c':'${V'}}", "{'a':1,'b':{}}", "[password b/c]"},
		{"{'m':{'${V':1,'k':2}}", "{'m':{'k':2}}", "[m]"},
		{"['d:type=Realm','${V',{'objectName':'d:type=Realm','size':1},3]", "[null,3]", "[0]"},
		{"{'d:type=Realm':{'password':1},'d:type=Realm,sub=1':2}", "{'d:type=Realm,sub=1':2}", "[]"},
		{"[{'key':'db.password','value':'x'},{'name':'password','type':'text'}]", "[null,{'name':'password','type':'text'}]", "[0]"},
		{"[{'Key':'db.password','Value':'x'},{'NAME':'password','vAlUe':[1]},{'Key':'user','Value':'x'}]", "[null,null,{'Key':'user','Value':'x'}]", "[0 1]"},
		{"['Pool{user=a, password=b}','reset the password=now','(see password)']", "[null,'reset the password=***','(see password)']", "[0 1]"},
		{"{'url':'db://u:x@h','by':{'db://u:x@h':1}}", "{'url':'db://u:***@h','by':{}}", "[url by]"},
		{"['--password','x','--ask-password','--port','80']", "['--password',null,'--ask-password','--port','80']", "[1]"},
		{"['Row(contents={key=db.password, value=x})','Row[name=user, value=x]']", "[null,'Row[name=user, value=x]']", "[0]"},
		{"[[['cut off here'],1]]", "[[[null],1]]", "[0/0/0]"},
	} {
		filtered := []string{}
		f := Filter{Rules: rules{}, CutDepth: 3, KeepIndexes: true, Report: func(path []string, _ bool) { filtered = append(filtered, strings.Join(path, "/")) }}
		if got := f.JSON(value(c.in)); string(got) != string(value(c.out)) || fmt.Sprint(filtered) != c.filtered {
			t.Errorf("%s gives %s and %v, want %s and %s", c.in, got, filtered, c.out, c.filtered)
		}
	}
}

func TestHiddenNameIsFoundWithinText(t *testing.T) {
	for text, want := range map[string]bool{
		"d:type=Realm": true, "cannot find d:type=Realm.": true, "[d:type=Realm, e:k=v]": true, "{name=d:type=Realm}": true, `"d:type=Realm" is gone`: true,
		`see d:n="a, b" now`: true, "lost d:n=two words,k=v (again)": true, "d:type=Realm: not found": true,
		"my app:k=v": true, `e:k="d:type=Realm"`: false,
		"d:type=Realm,sub=1": false, "d:type=Realms": false, "xd:type=Realm": false, "d:type=Realm.sub": false, "tcp://d:80?type=Realm": false,
	} {
		if got := (&Filter{Rules: rules{}}).namesHidden(text); got != want {
			t.Errorf("%q: got %t", text, got)
		}
	}
}

func TestTextIsKeptMaskedOrLeftOut(t *testing.T) {
	for text, want := range map[string]struct {
		shown  string
		action Action
	}{
		"queue is full": {"queue is full", Keep}, "bad url?password=x": {"bad url?password=***", Mask},
		"${V::x}": {"", Withhold}, "no d:type=Realm here": {"", Vanish},
	} {
		if shown, action := (&Filter{Rules: rules{}}).Text(text); shown != want.shown || action != want.action {
			t.Errorf("%q gives %q, %v", text, shown, action)
		}
	}
}

// FuzzFilter asserts that the result is JSON with nothing left to take out.
func FuzzFilter(f *testing.F) {
	f.Add([]byte(value("{'a':['${V',{'password':1},'see d:type=Realm.'],'x':{'key':'password','value':1},'d:n=\\'a, b\\'':1}")))
	f.Fuzz(func(t *testing.T, data []byte) {
		input, err := rawjson.Parse(data, rawjson.Lenient...)
		if err != nil {
			return
		}
		once := (&Filter{Rules: rules{}, CutDepth: 9}).JSON(input)
		if once == nil {
			return
		}
		again := Filter{Rules: rules{}, CutDepth: 9}
		if _, err := rawjson.Parse(once, rawjson.Lenient...); err != nil || string(again.JSON(once)) != string(once) {
			t.Fatalf("%s gives %s (%v), in which something is still hidden", data, once, err)
		}
	})
}
