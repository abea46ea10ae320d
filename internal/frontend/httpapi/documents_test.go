package httpapi

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"strings"
)

// setting is a key with a text, a list of texts, or further settings.
type setting struct {
	key      string
	texts    []string
	isList   bool
	isRecord bool // written as a name and a value
	parts    []setting
}

// documents writes one tree of settings in each format, in styles that it picks at random.
type documents struct {
	*rand.Rand
	root     []setting
	harmless []string
	anchors  int
}

const planted = "s3cr3t"

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

func newDocuments(r *rand.Rand) *documents {
	d := &documents{Rand: r}
	d.root = d.settings(r.IntN(4))
	return d
}

// settings returns harmless settings with a secret among them, or that many levels below.
func (d *documents) settings(depth int) []setting {
	var all []setting
	for i := range 1 + d.IntN(3) {
		text := fmt.Sprintf("plain%dz", len(d.harmless))
		d.harmless = append(d.harmless, text)
		all = append(all, setting{key: fmt.Sprint("key", i), texts: []string{text}, isList: d.IntN(4) == 0, isRecord: d.IntN(4) == 0})
	}
	next := setting{key: pick(d.Rand, "password", "dbPassword", "db.password", "ADMIN_PASSWORD", "Backdoor", "passwordé"), isRecord: d.IntN(4) == 0}
	switch {
	case depth > 0:
		next = setting{key: "group", parts: d.settings(depth - 1)}
	case d.IntN(3) == 0:
		next.texts, next.isList = []string{planted, planted}, true
	case d.IntN(3) == 0:
		next.parts = []setting{{key: "inner", texts: []string{planted}}}
	default:
		next.texts = []string{planted + pick(d.Rand, "", " ", "\n", "\n\n", `"`, "'", "]}", "</a>", " # ", `\`, "&a=", "é") + planted}
	}
	all = append(all, next)
	d.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
	return all
}

// quoted is a string of JSON or YAML, in which an s may be escaped.
func (d *documents) quoted(text string) string {
	quoted, _ := json.Marshal(text)
	return strings.Replace(string(quoted), "ss", pick(d.Rand, "ss", `s\u0073`), 1)
}

// flow writes JSON, or with bare keys a flow map of YAML.
func (d *documents) flow(s setting, key func(string) string, gap func() string) string {
	var parts []string
	for _, text := range s.texts {
		parts = append(parts, d.quoted(text))
	}
	if s.isList {
		return "[" + gap() + strings.Join(parts, ","+gap()) + gap() + "]"
	} else if s.parts == nil {
		return parts[0]
	}
	for _, part := range d.withRecords(s.parts) {
		parts = append(parts, key(part.key)+": "+gap()+d.flow(part, key, gap))
	}
	return "{" + gap() + strings.Join(parts, ","+gap()) + gap() + "}"
}

// withRecords spells out each record as a name and a value, in either order.
func (d *documents) withRecords(settings []setting) (spelled []setting) {
	for i, s := range settings {
		if s.isRecord {
			name := setting{key: pick(d.Rand, "name", "key"), texts: []string{s.key}}
			s.key, s.isRecord = "value", false
			s = setting{key: fmt.Sprint("record", i), parts: pick(d.Rand, []setting{name, s}, []setting{s, name})}
		}
		spelled = append(spelled, s)
	}
	return spelled
}

func (d *documents) json() string {
	return d.flow(setting{parts: d.root}, d.quoted, func() string { return pick(d.Rand, "", "", "\n", "\n  ") }) + "\n"
}

func (d *documents) yaml() string {
	return pick(d.Rand, "", "---\n", "# settings\n", "first: 1\n---\n") + d.yamlBlock(d.root, "")
}

func (d *documents) yamlBlock(settings []setting, indent string) (out string) {
	for _, s := range d.withRecords(settings) {
		lead, deeper := indent+pick(d.Rand, s.key, s.key, d.quoted(s.key), "? "+s.key+"\n"+indent)+":", indent+"  "
		switch style := d.IntN(4); {
		case style == 0:
			out += lead + " " + d.flow(s, func(key string) string { return key }, func() string { return pick(d.Rand, "", "\n"+deeper) }) + "\n"
		case s.parts != nil:
			out += lead + pick(d.Rand, "", " # a note", " !!map") + "\n" + d.yamlBlock(s.parts, deeper)
		case s.isList:
			out += lead + "\n"
			dash := pick(d.Rand, indent, deeper) + "- "
			for _, text := range s.texts {
				out += dash + d.quoted(text) + "\n"
			}
		case style == 1:
			out += lead + pick(d.Rand, " |-\n", " >-\n") + deeper + strings.ReplaceAll(s.texts[0], "\n", "\n"+deeper) + "\n"
		case style == 2:
			d.anchors++
			out += fmt.Sprintf("%sshared%d: &a%[2]d %s\n%s *a%[2]d\n", indent, d.anchors, d.quoted(s.texts[0]), lead)
		default:
			out += lead + " '" + strings.NewReplacer("'", "''", "\n", "\n\n"+deeper).Replace(s.texts[0]) + "'\n"
		}
	}
	return out
}

var xmlEscaper = strings.NewReplacer("<", "&lt;", "&", "&amp;", `"`, "&quot;", "ss", "s&#115;")

func (d *documents) xml() string {
	return pick(d.Rand, "", `<?xml version="1.0"?>`+"\n", "<!-- settings -->\n") + d.element(setting{key: "settings", parts: d.root})
}

func (d *documents) element(s setting) string {
	attributes, content := "", ""
	for _, text := range s.texts {
		if text = pick(d.Rand, xmlEscaper.Replace(text), "<![CDATA["+text+"]]>"); s.isList {
			text = "<item>" + text + "</item>"
		}
		content += text
	}
	for _, part := range s.parts {
		if len(part.texts) == 1 && !s.isRecord && !part.isRecord && d.IntN(3) == 0 {
			attributes += pick(d.Rand, " ", "\n") + part.key + `="` + xmlEscaper.Replace(part.texts[0]) + `"`
		} else {
			content += pick(d.Rand, "", "\n") + d.element(part)
		}
	}
	if name := xmlEscaper.Replace(s.key); s.isRecord {
		return pick(d.Rand, `<entry key="`+name+`"`+attributes+">"+content+"</entry>",
			"<property><value"+attributes+">"+content+"</value>\n<name>"+name+"</name></property>")
	}
	return "<" + s.key + attributes + ">" + content + "</" + s.key + ">"
}

var propertyEscaper = strings.NewReplacer(`\`, `\\`, "\n", `\n`, " ", `\ `)

// properties has no levels, so only the keys of the last count.
func (d *documents) properties() string { return d.entries(d.root) }

func (d *documents) entries(settings []setting) (out string) {
	for _, s := range settings {
		if s.key == "group" {
			out += d.entries(s.parts)
			continue
		} else if s.parts != nil {
			s.texts = s.parts[0].texts
		}
		key := strings.Replace(s.key, "ss", pick(d.Rand, "ss", `s\u0073`, "s\\\n  s"), 1)
		value := strings.Replace(propertyEscaper.Replace(strings.Join(s.texts, ",")), planted, planted+pick(d.Rand, "", "\\\n", "\\\n\t"), 1)
		out += pick(d.Rand, "", "# a note\n", "\n") + key + pick(d.Rand, "=", " = ", ":", ": ", " ", "\t") + value + "\n"
	}
	return out
}

func (d *documents) events() string {
	field := pick(d.Rand, "data: ", "data:")
	data := strings.TrimSuffix(pick(d.Rand, d.json, d.json, d.yaml, d.xml, d.properties)(), "\n")
	return pick(d.Rand, "", ": hello\n\n", "event: change\n") + field + strings.ReplaceAll(data, "\n", "\ndata: ") + "\n\n"
}
