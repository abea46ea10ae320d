package peers

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/metrics"
	"github.com/open-policy-agent/opa/v1/rego"
	"github.com/open-policy-agent/opa/v1/storage"
	"github.com/open-policy-agent/opa/v1/storage/inmem"
	"github.com/open-policy-agent/opa/v1/topdown"

	"github.com/aclguard/aclguard/bench/internal/model"
)

// OPA is a prepared query over rules that its index can tell apart. It gets parsed
// input, an open transaction, no metrics, and a result that is not turned into JSON.
type OPA struct {
	query       rego.PreparedEvalQuery
	transaction storage.Transaction
}

// NewOPA writes a Rego rule for each role of each rule, so that the index settles the role too.
func NewOPA(files []model.File) (model.Engine, error) {
	var module strings.Builder
	fmt.Fprintf(&module, "package acl\nallow if input.role == %q\n", model.Admin)
	for _, f := range files {
		for _, r := range f.Rules {
			for _, role := range r.Roles {
				if role != model.Admin {
					fmt.Fprintf(&module, "allow if {\n%s\n}\n", strings.Join(regoConditions(f, r, role), "\n"))
				}
			}
		}
	}
	return prepareOPA(module.String())
}

func prepareOPA(module string) (OPA, error) {
	ctx, store := context.Background(), inmem.New()
	query, err := rego.New(rego.Query("data.acl.allow"), rego.Module("model.rego", module), rego.Store(store)).PrepareForEval(ctx)
	if err != nil {
		return OPA{}, err
	}
	transaction, err := store.NewTransaction(ctx)
	return OPA{query, transaction}, err
}

func regoConditions(f model.File, r model.Rule, role string) []string {
	conditions := []string{"input.mbean == " + strconv.Quote(f.MBean()), "input.role == " + strconv.Quote(role)}
	if r.IsPrefix {
		conditions = append(conditions, fmt.Sprintf("startswith(input.method, %q)", r.Method))
	} else {
		conditions = append(conditions, "input.method == "+strconv.Quote(r.Method))
	}
	if r.Signature != "" {
		conditions = append(conditions, "input.signature == "+strconv.Quote(r.Signature))
	}
	for _, narrower := range f.Rules {
		if narrower.Regex != "" && narrower.Method == r.Method {
			conditions = append(conditions, fmt.Sprintf("[input.signature, regex.match(%q, input.arg)] != [%q, true]",
				anchored(narrower.Regex), narrower.Signature))
		}
	}
	return conditions
}

// Prepare implements model.Engine.
func (o OPA) Prepare(q model.Question) (func() (bool, error), error) {
	return o.asking(map[string]any{"role": q.Role, "mbean": q.MBean, "method": q.Method, "signature": q.Signature, "arg": q.Arg})
}

func (o OPA) asking(fields map[string]any) (func() (bool, error), error) {
	input, err := ast.InterfaceToValue(fields)
	options := []rego.EvalOption{
		rego.EvalParsedInput(input),
		rego.EvalTransaction(o.transaction),
		rego.EvalMetrics(metrics.NoOp()),
		rego.EvalExternalCancel(topdown.NewCancel()), // saves a goroutine for each query
		rego.EvalGenerateJSON(func(term *ast.Term, _ *rego.EvalContext) (any, error) { return term.Value == ast.Boolean(true), nil }),
	}
	return func() (bool, error) {
		results, err := o.query.Eval(context.Background(), options...)
		return results.Allowed(), err
	}, err
}
