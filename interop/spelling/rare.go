//go:build interop

package spelling

import (
	"net/http"
	"strings"
)

const asHawtio = "/?canonicalNaming=false&maxDepth=7&maxCollectionSize=50000&ignoreErrors=true"

// Rare are requests that the generator makes too seldom for an ordinary run to meet, with their siblings.
var Rare = []Request{
	{Method: http.MethodGet, Path: "/?p=write%2Ffixture%3Azone%3Deu%2Cname%3Dc%2Ctype%3DRecorder%2FRestricted%2Fa%2Bb", Quirk: QueryAsPath, Writes: []string{"Restricted"}},
	{Method: http.MethodGet, Path: "/?p=exec/fixture:type=Recorder,name=a/takeString/a%2541", Quirk: QueryAsPath},
	{Method: http.MethodGet, Path: "/?p=exec/fixture:type=Recorder,name=a/takeString/a%26b", Quirk: QueryAsPath},
	{Method: http.MethodGet, Path: "/?x=%26p=exec/fixture:type=Recorder,name=a/reset&p=version", Quirk: QueryAsPath},
	{Method: http.MethodGet, Path: "/?p=exec/fixture%3Atype%3DRecorder%2Cname%3Da/takeString/a+b%20c;d!%2F%3F"},

	posted(asHawtio, `[{"type":"read","attribute":["Missing"],"mbean":"fixture:type=Recorder,zone=eu,name=c"},`+
		`{"type":"exec","operation":"listSettings()","path":"a!/b","mbean":"fixture:name=a,type=Recorder","arguments":[]}]`),
	posted(asHawtio, `{"mbean":" fixture:name=a,type=Recorder","attribute":["Big,restricted"],"type":"read"}`),
	posted("/?ignoreErrors=true&maxDepth=1", `{"mbean":"missing:type=X","attribute":["Big"],"type":"read"}`),
	posted(asHawtio, `{"mbean":"missing:type=X","attribute":["Big","Count"],"type":"read"}`),
	{Method: http.MethodGet, Path: "/read/fixture:type=Recorder,name=a/Count,count,Missing?ignoreErrors=true&maxDepth=2"},
	{Method: http.MethodGet, Path: "/read/fixture%3Atype%3DRecorder%2Cname%3Da/Enabled,%20Restricted?ignoreErrors=true&maxDepth=1"},
	{
		Method: http.MethodPost, Path: "/exec/fixture:type=Recorder,name=b/reset", ContentType: "application/json; charset=UTF-16", Quirk: OtherCharset,
		Body: inUTF16(`{"type":"exec","arguments":["86400000"],"operation":"takeDate","mbean":"fixture:type=Recorder,name=a",` +
			`"config":{"includeRequest":false,"ignoreErrors":true}}`),
	},
}

func posted(path, body string) Request {
	return Request{Method: http.MethodPost, Path: path, ContentType: "application/json", Body: body}
}

func inUTF16(ascii string) string {
	return "\xfe\xff\x00" + strings.Join(strings.Split(ascii, ""), "\x00")
}
