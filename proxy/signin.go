package proxy

import (
	"fmt"

	"github.com/aclguard/aclguard/internal/admin/login"
	"github.com/aclguard/aclguard/internal/authn/signin"
)

// signInConfig returns nil if browsers are to get the challenge, as programs do.
func (s *Server) signInConfig() (*signin.Config, error) {
	c := s.settings.SignIn
	if !c.Enabled {
		return nil, nil
	}
	keys, err := signin.OpenKeys(c.KeyFile, s.log)
	if err != nil {
		return nil, fmt.Errorf("sign-in-key-file: %w", err)
	}
	return &signin.Config{Keys: keys, Lifetime: c.Lifetime, IdleTimeout: c.IdleTimeout, MaxHeaderBytes: s.settings.Limits.HeaderBytes}, nil
}

func (s *site) addSignInPages() {
	if !s.enforcer.OffersSignIn() {
		return
	}
	pages := login.New(s.enforcer)
	for _, path := range login.Paths {
		s.routes.add(path, pages)
	}
}
