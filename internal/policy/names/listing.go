package names

import "github.com/aclguard/aclguard/internal/netutil/rawjson"

// Listing says where an answer has names. The answer may be JSON within a string.
type Listing struct {
	// IsList is set if the answer has entries, and List then leads to them. Otherwise it is one entry itself.
	IsList bool
	List   []string
	// Names are the places within an entry. Their positions mean nothing.
	Names []Place
	// Count leads to the number of entries on all pages, or is nil.
	Count []string
	// These are arguments, or nil: the page from 1 and its size, the field to sort by and the order, and the text that
	// joins the entries of an answer that is one string.
	Page, Size, Sort, Order, Separator *Place
}

// View is what one caller may see of the answer to one call.
type View struct {
	*Listing
	Args []Arg
	// Shows judges an entry. It is nil if nothing of the answer may be shown.
	Shows func(entry rawjson.Value) bool
}

// Asked returns the text that the caller gave in a place, or "".
func (v *View) Asked(place *Place) string {
	if place == nil {
		return ""
	}
	text := argAt(v.Args, place.Position).Text
	if place.Fields == nil {
		return text
	}
	object, _ := rawjson.Parse([]byte(text), rawjson.Lenient...) // what is not JSON has no fields
	return Field(object, place.Fields).Text()
}
