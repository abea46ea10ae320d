//go:build interop

package spelling

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/interop/harness"
)

// Zoned is a recorder that the caller must register. With three keys, their order decides which ACL file applies.
const Zoned = "fixture:type=Recorder,zone=eu,name=c"

// Twins are recorders that the caller must register too. No ACL file tells them apart, so a pattern can stand for both.
var Twins = []string{"fixture:type=Twin,name=a", "fixture:name=b,type=Twin"}

// call is a request before it is spelt as a GET or a POST. Values are JSON texts.
type call struct {
	kind       string
	mbean      string
	attribute  string // as JSON; empty if absent
	operation  string
	values     []string
	path       []string
	parameters [][2]string
}

func (g *generator) call() call {
	var c call
	switch n := g.IntN(20); {
	case n < 9:
		c = g.exec()
	case n < 12:
		c = g.write()
	case n < 18:
		c = g.read()
	case n < 19:
		c = call{kind: "search", mbean: g.pick(g.pattern(), g.name())}
	default:
		c = g.list()
	}
	if strings.Contains(strings.TrimPrefix(c.mbean, "jmx@")+strings.Join(c.path, ""), "@") {
		g.mark(OtherProvider)
	}
	if strings.HasPrefix(c.mbean, "jmx@") {
		g.mark(Provider)
	}
	for g.oneIn(4) {
		c.parameters = append(c.parameters, parameters[g.IntN(len(parameters))])
	}
	if c.kind == "read" && slices.Contains(c.parameters, [2]string{"maxDepth", "1"}) && (c.path != nil || c.mbean == "" || strings.ContainsAny(c.mbean, "*?")) {
		g.mark(ShallowRead)
	}
	return c
}

func (g *generator) exec() call {
	op := operations[g.IntN(len(operations))]
	c := call{kind: "exec", mbean: g.name(), operation: g.signature(op)}
	for _, declared := range op.types {
		c.values = append(c.values, g.pick(values[declared]...))
	}
	switch n := g.IntN(30); {
	case n == 0 && len(c.values) > 0:
		c.values = c.values[1:]
	case n == 1, n < 10 && op.name == "listSettings":
		c.values = append(c.values, `"mode"`)
	case n == 2, n < 20 && op.name == "listSettings":
		c.path = innerPaths[g.IntN(5)]
	}
	if g.oneIn(20) {
		g.mark(ExecPattern)
		c.mbean = g.pattern()
	}
	return c
}

func (g *generator) signature(op member) string {
	list := strings.Join(op.types, ",")
	if g.oneIn(8) {
		list = g.pick(strings.Join(op.types, " , "), list+",", ",", " "+list, strings.ReplaceAll(list, "java.lang.", ""))
	} else if g.oneIn(3) {
		return op.name
	}
	return op.name + "(" + list + ")"
}

func (g *generator) write() call {
	attribute := settable[g.IntN(len(settable))]
	c := call{kind: "write", mbean: g.name(), attribute: quote(attribute.name), values: []string{g.pick(values[attribute.types[0]]...)}}
	g.writes = append(g.writes, attribute.name)
	switch g.IntN(25) {
	case 0:
		g.mark(WritePath)
		c.attribute, c.values, c.path = `"Settings"`, []string{`"slow"`}, []string{"mode"}
	case 1:
		g.mark(NoValue)
		c.values = nil
	case 2:
		c.mbean = g.pattern()
	}
	return c
}

func (g *generator) read() call {
	c := call{kind: "read", mbean: g.name()}
	if g.oneIn(4) {
		c.mbean = g.pattern()
	}
	one, other := g.pick(readable...), g.pick(readable...)
	switch n := g.IntN(20); {
	case n < 8:
		c.attribute = quote(one)
	case n < 10:
		c.attribute = g.pick(quote(one+","), quote(one[:2]+`\`+one[2:]), quote(one+", "+other), `"*"`)
	case n < 15:
		c.attribute = g.pick(quote(one+","+other), "["+quote(one)+"]", "["+quote(one)+","+quote(other)+"]", "["+quote(one+","+other)+"]")
	case n < 19:
		c.attribute = g.pick("", "", `null`, `[]`, `[null]`)
	default:
		g.mark(OddList)
		c.attribute = g.pick(`""`, `[""]`, `[1]`, `["Label",null]`)
	}
	// An empty name sweeps up the JVM's own MBeans too, whose values change: ask them only for what they lack.
	if g.oneIn(40) {
		g.mark(EmptyName)
		c.mbean, c.attribute = "", quote(one)
	}
	if g.oneIn(4) {
		c.path = innerPaths[g.IntN(len(innerPaths))]
		if c.attribute != quote(one) {
			g.mark(PathIntoSeveral)
		}
	}
	return c
}

func (g *generator) list() call {
	domain, keys, _ := strings.Cut(g.name(), ":")
	path := []string{domain, keys, g.pick("attr", "op", "desc", "class", "notif", "missing"), g.pick("Label", "stop")}
	if domain == "" || g.oneIn(8) {
		path[0] = g.pick("fixtur?", "missing")
	}
	return call{kind: "list", path: path[:1+g.IntN(len(path))]}
}

// name returns some spelling of a concrete MBean's name, or a near miss.
func (g *generator) name() string {
	name := harness.RecorderA
	if g.oneIn(3) {
		name = g.pick(harness.RecorderB, harness.RecorderOdd, harness.RecorderDefault, Zoned, Zoned, harness.Typed, harness.Faulty, harness.Realm)
	}
	domain, list, _ := strings.Cut(name, ":")
	keys := strings.Split(list, ",")
	if name == harness.RecorderOdd {
		keys = strings.SplitN(list, ",", 2)
	}
	if g.oneIn(2) {
		g.Shuffle(len(keys), func(i, j int) { keys[i], keys[j] = keys[j], keys[i] })
	}
	list = strings.Join(keys, ",")
	switch n := g.IntN(40); {
	case n == 0:
		list = g.pick(strings.Join(keys, ", "), strings.ToUpper(list), strings.Replace(list, "=Recorder", `="Recorder"`, 1), list+",", list+","+keys[0])
	case n == 1:
		domain = g.pick("other@", "@", "jmx@jmx@", " ") + domain
	case n < 5:
		domain = "jmx@" + domain
	case n < 20 && name == harness.RecorderDefault:
		domain = g.pick("", "", "jmx@")
	}
	return domain + ":" + list
}

func (g *generator) pattern() string {
	return g.pick("fixture:*", "fixture:type=Recorder,*", "fixture:*,type=Recorder", "fixture:type=Recorder,name=?", "fixture:name=*,type=Recorder",
		"fixture:name=b,*", `fixture:name="x*",*`, "*:type=Recorder,*", "*:type=Recorder", "f?xture:type=Recorder,name=a", "f*:*", "faulty:*",
		":type=Recorder,*", "jmx@fixture:type=Recorder,*", "missing:*", "fixture:type=Twin,name=*", "fixture:type=Twin,*", "*:type=Twin,*")
}

func quote(s string) string {
	var out strings.Builder
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(s) // A string always encodes.
	return strings.TrimSuffix(out.String(), "\n")
}
