package policy

import (
	"errors"
	"strings"

	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/policy/rule"
	"github.com/aclguard/aclguard/internal/properties"
)

// parseTiers reads aclguard.tiers.cfg: lists of roles that ACL files and constraints use as ${tier.NAME}. They are not
// in system.properties, which under karaf-etc is Karaf's. The zero File gives none.
func parseTiers(file folder.File, w *properties.Warnings) (rule.Tiers, error) {
	entries, err := properties.ParseSettings(file.Path, file.Data, w)
	errs, tiers := []error{err}, rule.Tiers{}
	for _, e := range entries {
		at := w.At(file.Path, e.Line)
		roles, err := tiers.Roles(at.Uncommented(at.Visible(e.Value)))
		if name, isTier := strings.CutPrefix(e.Key, rule.TierPrefix); !isTier || name == "" || !properties.IsWord(name, ".-_") {
			err = errors.New("unknown key; expected tier.NAME, with letters and digits for a name")
		}
		for _, role := range roles {
			if strings.ContainsAny(role, `,#\`) || strings.Contains(role, "${") {
				err = errors.New(`a role in a tier cannot hold , # \ or any ${...} but an earlier tier`)
			}
		}
		if tiers[e.Key] = roles; err != nil {
			errs = append(errs, properties.Errorf(file.Path, e.Line, "%s: %v", properties.Excerpt(e.Key), err))
		}
	}
	return tiers, errors.Join(errs...)
}
