package jolokia

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/frontend/jolokia/agent"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
	"github.com/aclguard/aclguard/internal/limits"
	"github.com/aclguard/aclguard/internal/netutil/rawjson"
)

// question is a call of canInvoke: for each MBean, the methods asked about. A method may have a
// signature, and none at all asks about any use of the MBean.
type question struct {
	mbeans  []string
	methods [][]string
	table   bool // the Map overload, which is answered with a table
}

func parseQuestion(r *protocol.Request) (question, error) {
	name, signature := protocol.SplitOperation(r.Operation)
	if name != "canInvoke" {
		return question{}, errors.New("the only operation of this MBean is canInvoke")
	}
	operation, err := chooseOverload(securityInfo.Operations, signature)
	if err != nil {
		return question{}, err
	} else if len(r.Arguments) != len(operation.Signature) {
		return question{}, fmt.Errorf("wrong number of arguments: %s takes %d, not %d", operation, len(operation.Signature), len(r.Arguments))
	}
	if last := r.Arguments[len(r.Arguments)-1]; bytes.Count(last.Bytes(), []byte{','}) > protocol.MostPartsInAll {
		return question{}, fmt.Errorf("canInvoke takes at most %d methods and types at once", protocol.MostPartsInAll)
	}
	if operation.Signature[0] == "java.util.Map" {
		return parseTable(r.Arguments[0])
	}
	q := question{mbeans: []string{r.Arguments[0].Text()}, methods: [][]string{nil}}
	switch len(r.Arguments) {
	case 2:
		q.methods[0] = []string{r.Arguments[1].Text()}
	case 3:
		q.methods[0] = []string{protocol.JoinOperation(r.Arguments[1].Text(), stringList(r.Arguments[2]))}
	}
	return q, nil
}

func parseTable(argument rawjson.Value) (question, error) {
	if argument.Kind() == rawjson.KindString {
		argument, _ = rawjson.Parse(argument.Bytes()) // what is not JSON is not an object either
	}
	if argument.Kind() != rawjson.KindObject {
		return question{}, errors.New("canInvoke(java.util.Map) takes an object that lists methods for each MBean's name")
	}
	q := question{table: true}
	for mbean, methods := range argument.Members() {
		q.mbeans, q.methods = append(q.mbeans, mbean.Text()), append(q.methods, stringList(methods))
	}
	return q, nil
}

// stringList reads an array of strings, or one written as a string.
func stringList(value rawjson.Value) (list []string) {
	if value.Kind() == rawjson.KindString {
		return slices.Collect(protocol.SplitArray(value.Text()))
	}
	for element := range value.Elements() {
		list = append(list, element.Text())
	}
	return list
}

// needsOfQuestion returns a look-up for each name in the question that can be an MBean's.
func (x *exchange) needsOfQuestion(r *protocol.Request) (wanted []agent.Wanted) {
	q, _ := parseQuestion(r) // planQuestion reports the error
	for _, text := range q.mbeans[:min(len(q.mbeans), x.limits.BulkEntries)] {
		if name, err := protocol.ParseMBean(text); err == nil && !name.IsPattern() {
			wanted = append(wanted, agent.Wanted{Name: name, Freshness: agent.ForRead})
		}
	}
	return wanted
}

func (x *exchange) planQuestion(j *job) plan {
	q, err := parseQuestion(&j.Request)
	if err == nil && len(q.mbeans) > x.limits.BulkEntries {
		err = x.limits.Exceeded(limits.MaxBulkEntries, "the number of MBeans in canInvoke")
	}
	if err != nil {
		return x.refuse(err)
	}
	known := make(map[string]*agent.MBean, len(j.found))
	for i, matches := range j.found {
		visible, err := x.visible(matches, nil)
		if err != nil && matches.Err != nil {
			return answered(unavailable(err))
		} else if len(visible) == 1 {
			known[j.wanted[i].Name.Text] = visible[0]
		}
	}
	find := func(name string) *agent.MBean { return known[strings.TrimPrefix(name, "jmx@")] }
	if q.table {
		cost := 2 * min(q.tableSize(), x.limits.AnswerBytes) // it grows by copying
		if err := x.take(cost); err != nil {
			return answered(unavailable(err))
		}
		defer x.claim.Give(cost)
		return answered(protocol.Success(protocol.Narrow(x.answerTable(q, find), j.Path)))
	}
	method := ""
	if len(q.methods[0]) > 0 {
		method = q.methods[0][0]
	}
	return answered(protocol.Success(rawjson.Bool(x.canInvoke(find(q.mbeans[0]), method))))
}

// tableSize is about the length of the answer, which repeats an MBean's name for each of its methods.
func (q question) tableSize() (size int64) {
	for i, name := range q.mbeans {
		for _, method := range append(q.methods[i], "") {
			size += int64(len(name) + 2*len(method) + len(`"":{"ObjectName":"","Method":"","CanInvoke":false},`))
		}
	}
	return size
}

// answerTable answers in the shape of Karaf's TabularData: {mbean: {method: {ObjectName, Method, CanInvoke}}}.
func (x *exchange) answerTable(q question, find func(name string) *agent.MBean) rawjson.Value {
	out := []byte{'{'}
	for i, name := range q.mbeans {
		methods := slices.Compact(slices.Sorted(slices.Values(q.methods[i])))
		if len(methods) == 0 {
			methods = []string{""}
		}
		out = append(rawjson.AppendKey(out, name), '{')
		for _, method := range methods {
			if int64(len(out)) > x.limits.AnswerBytes {
				break // emit refuses it
			}
			out = append(rawjson.AppendKey(out, method), '{')
			out = rawjson.AppendString(rawjson.AppendKey(out, "ObjectName"), name)
			out = rawjson.AppendString(rawjson.AppendKey(out, "Method"), method)
			out = append(append(rawjson.AppendKey(out, "CanInvoke"), rawjson.Bool(x.canInvoke(find(name), method))...), '}')
		}
		out = append(out, '}')
	}
	return append(out, '}')
}

// canInvoke answers for any use of the MBean if method is empty, and for any overload if it has no
// signature. The answer is no for an MBean or a member that is missing, as it is for a hidden one.
func (g judge) canInvoke(mbean *agent.MBean, method string) bool {
	if mbean == nil {
		return false
	} else if method == "" {
		return g.mayUse(mbean.Target, mbean.Info)
	}
	name, signature := protocol.SplitOperation(method)
	overloads := mbean.Overloads(name)
	if name == addListener && len(overloads) == 0 {
		return g.session.Permits(g.call(mbean.Target, addListener))
	}
	return g.canAccess(mbean, name, signature) || slices.ContainsFunc(overloads, func(o agent.Operation) bool {
		return (signature == nil || slices.Equal(signature, o.Signature)) && g.mayRun(mbean.Target, &o)
	})
}

// canAccess answers for a method that stands for reading or writing an attribute.
func (g judge) canAccess(mbean *agent.MBean, method string, signature []string) bool {
	for _, prefix := range []string{"get", "is", "set"} {
		name, found := strings.CutPrefix(method, prefix)
		switch a := mbean.Attribute(name); {
		case !found || a == nil || !g.seesAttribute(mbean.Target, a):
		case prefix == "set" && (signature == nil || len(signature) == 1):
			return g.mayWrite(mbean.Target, a)
		case prefix != "set" && len(signature) == 0:
			return g.mayRead(mbean.Target, a)
		}
	}
	return false
}
