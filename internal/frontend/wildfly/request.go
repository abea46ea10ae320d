package wildfly

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/aclguard/aclguard/internal/frontend/wildfly/management"
	"github.com/aclguard/aclguard/internal/java/dmr"
	"github.com/aclguard/aclguard/internal/limits"
	"github.com/aclguard/aclguard/internal/limits/memory"
)

const (
	jsonType        = "application/json"
	streamParameter = "useStreamAsResponse"
	headerParameter = "operation-header-"
)

// manner is how a caller wants to be answered.
type manner struct {
	isEncoded, isIndented bool
	// isBare leaves only the result of a success, as for a GET.
	isBare bool
	// stream is the index of the attached stream that is to be the answer, or "".
	stream string
}

// readRequest reads a GET or a POST to the API. rest is its path below that, as it was sent.
func (x *exchange) readRequest(rest string) (n dmr.Node, err error) {
	r := x.request
	if r.Method != http.MethodGet && r.Method != http.MethodPost {
		x.writer.Header().Set("Allow", "GET, POST")
		return n, refuse(http.StatusMethodNotAllowed, "the management API takes only GET and POST")
	}
	query, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return n, refuse(http.StatusBadRequest, "the query is malformed")
	} else if x.manner.stream, err = streamIndex(r.Header.Values(management.StreamHeader), query[streamParameter]); err != nil {
		return n, err
	}
	isEncoded := r.Header.Get("Accept") == dmr.MediaType || r.Header.Get("Content-Type") == dmr.MediaType
	if r.Method == http.MethodGet {
		n, err = parseGet(rest, query)
	} else {
		n, err = x.readPost(isEncoded)
	}
	x.manner.isBare, x.manner.isEncoded = r.Method == http.MethodGet, isEncoded && err == nil
	return n, err
}

func streamIndex(inHeader, inQuery []string) (string, error) {
	given := slices.Concat(inHeader, inQuery)
	if len(given) == 0 {
		return "", nil
	}
	index, err := strconv.ParseUint(cmp.Or(given[0], "0"), 10, 16)
	if err != nil {
		return "", refuse(http.StatusBadRequest, "%s must be empty, or the index of a stream", streamParameter)
	}
	return strconv.FormatUint(index, 10), nil
}

func (x *exchange) readPost(isEncoded bool) (dmr.Node, error) {
	r := x.request
	mediaType, _, _ := strings.Cut(r.Header.Get("Content-Type"), ";")
	if mediaType = strings.TrimSpace(mediaType); mediaType != jsonType && mediaType != dmr.MediaType {
		return dmr.Node{}, refuse(http.StatusUnsupportedMediaType, "the Content-Type must be %s or %s", jsonType, dmr.MediaType)
	} else if coding := r.Header.Get("Content-Encoding"); coding != "" && !strings.EqualFold(coding, "identity") {
		return dmr.Node{}, refuse(http.StatusUnsupportedMediaType, "the body must not be compressed")
	}
	body, err := memory.ReadBody(r, x.limits.BodyBytes)
	return x.decode(body, err, isEncoded)
}

// decode takes the outcome of reading an operation's text.
func (x *exchange) decode(text []byte, err error, isEncoded bool) (n dmr.Node, _ error) {
	reading, notation := dmr.Reading{Depth: x.limits.JSONDepth, Take: x.take}, jsonType
	if err == nil && isEncoded {
		notation = dmr.MediaType
		n, err = reading.Encoded(text)
	} else if err == nil {
		n, err = reading.JSON(text)
	}
	switch {
	case err == nil || lacksMemory(err):
		return n, err
	case errors.Is(err, memory.ErrTooLarge):
		return n, &refusal{http.StatusRequestEntityTooLarge, x.limits.Exceeded(limits.MaxBodySize, "the operation")}
	case errors.Is(err, dmr.ErrTooDeep):
		return n, &refusal{http.StatusBadRequest, x.limits.Exceeded(limits.MaxJSONDepth, "the operation's nesting")}
	}
	return n, refuse(http.StatusBadRequest, "the operation cannot be read as %s: %w", notation, err)
}

// getOperations are all that a GET can ask for.
var getOperations = map[string]string{
	"resource": "read-resource", "attribute": "read-attribute", "resource-description": "read-resource-description", "snapshots": "list-snapshots",
	"operation-description": "read-operation-description", "operation-names": "read-operation-names", "read-content": "read-content",
}

func parseGet(path string, query url.Values) (dmr.Node, error) {
	address, err := addressIn(path)
	if err != nil {
		return dmr.Node{}, &refusal{http.StatusBadRequest, err}
	}
	name := getOperations[strings.ReplaceAll(strings.ToLower(cmp.Or(query.Get("operation"), "resource")), "_", "-")]
	if name == "" {
		return dmr.Node{}, refuse(http.StatusBadRequest, "a GET's operation must be one of %s", strings.Join(slices.Sorted(maps.Keys(getOperations)), ", "))
	}
	n, headers := dmr.Node{}.With("operation", dmr.Text(name)).With("address", address), dmr.Node{Type: dmr.Object}
	for _, key := range slices.Sorted(maps.Keys(query)) {
		value := dmr.Text(cmp.Or(query.Get(key), "true"))
		switch header, isHeader := strings.CutPrefix(key, headerParameter); {
		case len(query[key]) > 1:
			return n, refuse(http.StatusBadRequest, "the query has %.60q twice", key)
		case key == "address" || key == headersKey || !utf8.ValidString(key) || !utf8.ValidString(value.Text):
			return n, refuse(http.StatusBadRequest, "the query's %.60q is no parameter, or not in UTF-8", key)
		case isHeader:
			headers.Members = append(headers.Members, dmr.Member{Key: header, Node: value})
		case key != "operation" && key != streamParameter:
			n.Members = append(n.Members, dmr.Member{Key: key, Node: value})
		}
	}
	return n.With(headersKey, headers), nil
}

var slashKeeper = strings.NewReplacer("%2F", "%252F", "%2f", "%252F")

// addressIn decodes each segment twice, as WildFly does: as part of a path, and then as a form's value.
func addressIn(path string) (dmr.Node, error) {
	var segments []string
	if path = strings.TrimSuffix(strings.TrimPrefix(path, "/"), "/"); path != "" {
		segments = strings.Split(path, "/")
	}
	if len(segments)%2 != 0 || strings.Contains(path, ";") {
		return dmr.Node{}, errors.New("the path must be pairs of a type and a name, as in /management/subsystem/logging, without a semicolon")
	}
	for i := range segments {
		once, err := url.PathUnescape(slashKeeper.Replace(segments[i]))
		if err == nil {
			segments[i], err = url.QueryUnescape(once)
		}
		if err != nil || !utf8.ValidString(segments[i]) {
			return dmr.Node{}, fmt.Errorf("segment %d of the path is badly escaped; WildFly decodes it twice, so write %% as %%2525", i+1)
		}
	}
	return dmr.Texts(segments...), nil
}
