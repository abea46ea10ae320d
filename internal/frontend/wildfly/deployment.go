package wildfly

import (
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/frontend/wildfly/management"
	"github.com/aclguard/aclguard/internal/java/dmr"
)

// onDeployments are the operations of the root, or of a server group, that act on the deployments that they name. For
// each such parameter there is the operation that does the same on the deployment itself.
var onDeployments = map[string][][2]string{
	"full-replace-deployment": {{"name", "remove"}, {"name", "add"}},
	"replace-deployment":      {{"name", "deploy"}, {"to-replace", "undeploy"}},
}

// planDeployment adds what a change needs because of the deployments and the content that it names.
func (p *planner) planDeployment(s *step) error {
	equivalents, content := onDeployments[s.name], s.parameters.Get("content")
	if s.name == "replace-deployment" && (content.IsDefined() || s.parameters.Get("runtime-name").IsDefined() || len(s.address) > 0) {
		// It then adds the new deployment, or changes it. A server group needs no content for that.
		equivalents = append(slices.Clip(equivalents), [2]string{"name", "add"})
	}
	for _, acts := range equivalents {
		name, err := s.text(acts[0])
		if err != nil {
			return err
		}
		address, err := dmr.ParseAddress(s.address.Child("deployment", name).Node())
		if err != nil || address.IsMultiple() {
			return s.fail("the parameter '%s' is not the name of one deployment", acts[0])
		}
		same := &operation{name: acts[1], address: address}
		if same.name == "add" { // the content is checked below
			same.parameters = s.parameters.Without("name").Without("to-replace").Without("content")
		}
		other, err := p.plan(same)
		if f, ok := err.(*failure); ok {
			return s.fail("%s", f.text)
		} else if err != nil {
			return err
		}
		if s.need(other.calls...); same.name == "add" && content.IsDefined() {
			s.need(other.mbean.changes(&management.Field{Name: "content"}, unknown(content))...)
		}
	}
	if s.name == "upload-deployment-url" {
		p.planSource(s, s.parameters.Get("url"))
	}
	content.Any(func(item dmr.Node) bool {
		p.planContent(s, item)
		return false
	})
	return nil
}

// planContent checks content that the server is to fetch as the operation that does only that.
func (p *planner) planContent(s *step, item dmr.Node) {
	source := item.Get("url")
	if path := item.Get("path"); path.IsDefined() {
		source = dmr.Node{Type: dmr.Expression, Text: "file:" + path.Text} // it may be relative, so its text is not known
	}
	if source.IsDefined() {
		fetch := &management.Method{Parameters: []*management.Field{{Name: "url", Type: dmr.String, JavaType: "java.lang.String"}}}
		s.need(mbeanAt(p.upstream, nil, nil).runs("uploadDeploymentUrl", fetch, dmr.Pair("url", source))...)
		p.planSource(s, source)
	}
}

// planSource allows for content that is one of the server's own files: its configuration could then be read back.
func (p *planner) planSource(s *step, source dmr.Node) {
	isRemote := strings.HasPrefix(source.Text, "http://") || strings.HasPrefix(source.Text, "https://")
	if source.IsDefined() && (!isRemote || source.IsExpression()) {
		p.exposeConfiguration(s, nil)
	}
}
