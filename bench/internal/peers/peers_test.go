package peers

import (
	"slices"
	"testing"

	"github.com/aclguard/aclguard/bench/internal/model"
	"github.com/aclguard/aclguard/bench/internal/stock"
)

// The benchmark checks the answers that it times. This also asks what it does not: other
// signatures, methods without a rule, other teams' MBeans and the edges of the regex.
func TestEveryPeerAnswersAsAclguardDoes(t *testing.T) {
	files := model.Files(2)
	questions := answeredByAclguard(t, files)
	wrong := slices.Clone(questions[:1])
	wrong[0].Allowed = !wrong[0].Allowed
	for _, build := range []func([]model.File) (model.Engine, error){NewCasbin, NewCedar, NewSlicedCedar, NewOPA} {
		engine, err := build(files)
		if err != nil {
			t.Fatal(err)
		}
		if err := ask(t, engine, questions); err != nil {
			t.Error(err)
		}
		if ask(t, engine, wrong) == nil {
			t.Errorf("a wrong answer of %T went unnoticed", engine)
		}
	}
}

// This asks for each member on each of the other MBeans too, where other files and groups decide.
func TestEveryPeerAnswersTheDefaultPolicyAsAclguardDoes(t *testing.T) {
	policy, err := stock.Load()
	if err != nil {
		t.Fatal(err)
	}
	reference, questions := model.NewAclguard(policy.Policy), stock.Questions()
	if err := ask(t, reference, questions); err != nil {
		t.Fatal(err)
	}
	for i, q := range slices.Repeat(questions, 3) {
		q.MBean = questions[(i+1+i/len(questions))%len(questions)].MBean
		decide, err := reference.Prepare(q)
		if err != nil {
			t.Fatal(err)
		}
		q.Allowed, _ = decide()
		questions = append(questions, q)
	}
	for _, build := range []func(*stock.Policy) (model.Engine, error){NewStockCasbin, NewStockCedar, NewStockOPA} {
		engine, err := build(policy)
		if err != nil {
			t.Fatal(err)
		}
		if err := ask(t, engine, questions); err != nil {
			t.Error(err)
		}
	}
}

func ask(t *testing.T, engine model.Engine, questions []model.Question) error {
	pass, err := model.Pass(engine, questions)
	if err != nil {
		t.Fatal(err)
	}
	return pass()
}

func answeredByAclguard(t *testing.T, files []model.File) (questions []model.Question) {
	reference, err := model.Load(model.Folder(files))
	if err != nil {
		t.Fatal(err)
	}
	const text = "java.lang.String"
	arguments := [][2]string{{"", ""}, {"int", "7"}, {text, "0"}, {text, "49"}, {text, "50"}, {text, "149"}, {text, "x"}}
	for _, role := range []string{"viewer", "manager", files[0].Team, files[1].Team, "stranger", model.Admin} {
		for _, method := range []string{"purge", "resize", "get", "getSize", "forget", "stop"} {
			for _, a := range arguments {
				q := model.Question{Role: role, MBean: files[0].MBean(), Method: method, Signature: a[0], Arg: a[1]}
				decide, err := reference.Prepare(q)
				if err == nil {
					q.Allowed, err = decide()
				}
				if err != nil {
					t.Fatal(err)
				}
				questions = append(questions, q)
			}
		}
	}
	return questions
}
