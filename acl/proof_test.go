package acl_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/policy"
	"github.com/aclguard/aclguard/internal/policy/resource"
	"github.com/aclguard/aclguard/internal/testutil/policytest"
)

func prove(t *testing.T, p *acl.Policy, s acl.Subject, upstream, pattern string) policy.ReadProof {
	t.Helper()
	parsed, err := objectname.Parse(pattern)
	if err != nil {
		t.Fatal(err)
	}
	return policy.ProveReads((*policy.Sealed)(p), s, upstream, parsed)
}

func TestWhatTheDefaultPolicyProvesForAMonitor(t *testing.T) {
	const queues = "org.apache.activemq:type=Broker,brokerName=*,destinationType=Queue,destinationName=*"
	p, err := acl.Load(os.DirFS("../etc"))
	if err != nil {
		t.Fatal(err)
	}
	for question, want := range map[string]bool{
		queues + " QueueSize": true,
		`org.apache.activemq.artemis:broker="*",component=addresses,address="*",queue=* MessageCount`: true,
		"java.lang:type=GarbageCollector,name=* CollectionCount":                                      true,
		"app:name=* Size":                 true,
		queues + " Password":              false,
		"app:name=* MBeansFromURL":        false,
		"java.lang:name=* InputArguments": false, // name=Runtime has the file of type=Runtime
		"app:* Size":                      false,
		"app:type=*,name=* Size":          false,
		"app:type=Queue,* Size":           false, // a further key may be Type=Realm
		"app:type=Valve,name=* Size":      false,
		"*:name=* Size":                   false,
		":name=* Size":                    false,
	} {
		pattern, attribute, _ := strings.Cut(question, " ")
		if got := prove(t, p, holding("Monitor"), "", pattern)("get"+attribute, "is"+attribute); got != want {
			t.Errorf("%s: proved is %v", question, got)
		}
	}
}

func TestAScopedRoleIsProvedOnlyWithinItsScope(t *testing.T) {
	p := files{root: "* = reader", resources: "orders.mbeans.1 = mq:queue=orders.*,*", roles: "role.team.grants = reader\nrole.team.on = orders\nrole.team.elsewhere = hidden"}.load(t)
	for pattern, want := range map[string]bool{"mq:queue=orders.*,*": true, `mq:queue="orders.eu*"`: true, "mq:queue=orders*": false, "mq:queue=billing.*": false} {
		if got := prove(t, p, holding("team"), "", pattern)("getSize"); got != want {
			t.Errorf("%s: proved is %v", pattern, got)
		}
	}
}

func TestAnAccentCanTakeAMatchOutOfAScope(t *testing.T) {
	p := files{root: "* = reader", resources: "cafes.mbeans.1 = mq:queue=cafe*", roles: "role.team.grants = reader\nrole.team.on = cafes"}.load(t)
	accented := acl.Call{Target: parsed(t, "mq:queue=cafe\u0301"), Method: "getSize"}
	if prove(t, p, holding("team"), "", "mq:queue=cafe*")("getSize") && !p.Decide(holding("team"), accented).Allowed {
		t.Errorf("it is proved, but %s is denied", accented)
	}
}

func TestGettersThatAreScreenedDifferentlyAreNotProvedTogether(t *testing.T) {
	p := files{root: "* = a", resources: "g.operations = is*\ng.values = x.*\ng.read = b"}.load(t)
	if proof := prove(t, p, holding("a"), "", "mq:*"); !proof("getSize") || !proof("isSize") || proof("getSize", "isSize") {
		t.Error("want a proof for each getter, and none for both")
	}
}

// A selector that the proof does not know could hold some matches of a pattern unseen.
func TestTheProofKnowsEverySelector(t *testing.T) {
	known := strings.Fields("Name File Line Upstreams MBeans Attributes Operations Values ValuesPattern Names Marks Addresses Except Address Read Write Only Guess")
	for field := range reflect.TypeFor[resource.Group]().Fields() {
		if field.IsExported() && !slices.Contains(known, field.Name) {
			t.Errorf("if %s looks at an MBean's name, Group.Divides must too; then list it here", field.Name)
		}
	}
}

// patternWorld draws policies, patterns and names from so few words that they meet often.
type patternWorld struct{ policytest.Generator }

func (w patternWorld) pick(words string) string {
	all := strings.Split(words, " ")
	return all[w.IntN(len(all))]
}

func (w patternWorld) someRoles() string { return strings.Join(w.Subject().Roles, ", ") }

func (w patternWorld) folder() files {
	f := files{root: w.pick("*=a,b,c get*=a,b,c\nis*=a,b *=")}
	for range w.IntN(4) {
		pid := w.pick("org org.x org.x org.x._ _._ org.x.T org.x.T org.x.p.q") + w.pick("  .T .n ._ ._.n .p.q .n.T .null .\"n\"")
		f["jmx.acl."+pid+".cfg"] += w.pick("* get* is* getSize isSize getSize() getsize gets* *size *Size getSize(int) getSize[/.*/] stop") + " = " + w.someRoles() + "\n"
	}
	if w.IntN(5) == 0 {
		f[whitelist] = w.pick("org.x.T org.x.T.n org.x;getSize") + " = bypass"
	}
	for i := range w.IntN(3) {
		group := fmt.Sprint("g", i, ".")
		f[resources] += group + "mbeans.1 = " + w.pick("org.x * ORG.* org.y") + ":" +
			w.pick(`* type=T,* type=U,* type=T name=n,* name=n name=p.*,* name=p.* name="p.*",* name=*,* name=*n,* type=T,name=* name=e*,* name=?,* zone=n,*`) + "\n"
		if w.IntN(2) == 0 {
			f[resources] += group + w.pick("upstreams=u1 attributes=*secret* attributes=size operations=get* operations=is* operations=stop values=x.*") + "\n"
		}
		if w.IntN(5) > 0 {
			f[resources] += group + w.pick("address read read write only") + " = " + w.someRoles() + "\n"
		}
		if i == 0 && w.IntN(2) == 0 {
			f[roles] = "role.d.grants = a, c\nrole.d.on = g0\nrole.d.elsewhere = " + w.pick("hidden b nothing") + "\n"
		}
	}
	return f
}

func (w patternWorld) pattern() string {
	return w.pick("org.x org.x org.x org.x.T org") + ":" +
		w.pick(`* type=T,* type=T,name=* type="T",name=* type=p.q,name=* type=*,name=n type=?,* name=* name=n,* name=p.* name=p.*,* name="p.*" name="*" name=p* name=e* name=*n type=T,name=*,zone=*`)
}

// match returns a name that the pattern matches, with its keys in any order.
func (w patternWorld) match(pattern objectname.Name) (acl.Target, bool) {
	const words = "T U n N p.q p. q \u0301 MLet  n.T"
	name := objectname.Name{Domain: pattern.Domain}
	for _, p := range pattern.Properties {
		p.Value = strings.NewReplacer("*", w.pick(words+` "n" "p.q,type=U"`), "?", w.pick("T U n")).Replace(p.Value)
		name.Properties = append(name.Properties, p)
	}
	for pattern.MoreProperties && w.IntN(3) > 0 {
		name.Properties = append(name.Properties, objectname.Property{Key: w.pick("type Type name NAME zone"), Value: w.pick(words + ` "n"`)})
	}
	w.Shuffle(len(name.Properties), reflect.Swapper(name.Properties))
	target, err := acl.MBean(name.String())
	return target.WithClass(w.pick("Plain MLet")), err == nil && pattern.Matches(name)
}

func TestWhatIsProvedHoldsOnEveryMatch(t *testing.T) {
	tally := map[string]int{}
	for seed := range uint64(1000) {
		w := patternWorld{policytest.New(rand.NewPCG(14, seed))}
		f := w.folder()
		p := f.load(t, [][]acl.Option{nil, nil, {acl.KarafCompat()}}[w.IntN(3)]...)
		for range 12 {
			s, upstream, text, attribute := w.Subject(), w.pick("u1 u2"), w.pattern(), w.pick("Size Size Size Secret MBeansFromURL")
			if w.IntN(4) == 0 {
				s.RunAs = w.Subject().Roles
			}
			if !prove(t, p, s, upstream, text)("get"+attribute, "is"+attribute) {
				tally["not proved"]++
				continue
			}
			tally["proved"]++
			pattern, _ := objectname.Parse(text)
			screens := map[[4]bool]string{}
			for range 30 {
				target, matches := w.match(pattern)
				if !matches {
					continue
				}
				tally["matches"]++
				c := acl.Call{Upstream: upstream, Target: target, Method: w.pick("get is") + attribute, Signature: []string{}, Attribute: true}
				screen := p.Screen(s, c)
				screens[[4]bool{screen.HidesKey("secret"), screen.HidesKey("size"), screen.HidesText(nil, "xy"), screen.Traceless().Empty()}] = c.String()
				if d := p.Decide(s, c); !d.Allowed || !p.CanAddress(s, acl.Call{Upstream: upstream, Target: target}) || len(screens) > 1 {
					t.Fatalf("seed %d: %s is proved for %+v on %s, but %s gets %+v; screens differ among %q; in\n%v", seed, text, s, upstream, c, d, slices.Collect(maps.Values(screens)), f)
				}
			}
		}
	}
	if tally["proved"] < 2000 || tally["not proved"] < 2000 || tally["matches"] < 40_000 {
		t.Errorf("too few cases to tell: %v", tally)
	}
}
