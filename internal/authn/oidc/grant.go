package oidc

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"golang.org/x/oauth2"

	"github.com/aclguard/aclguard/internal/authn"
)

// maxGrantLife bounds how long groups go unrefreshed where tokens last for hours.
const maxGrantLife = 10 * time.Minute

var errUserInfoRefused = errors.New("the userinfo endpoint refuses the access token")

// idClaims returns nil if there is no ID token, as after a refresh there need not be.
func (c *Client) idClaims(ctx context.Context, tokens *oauth2.Token) (claims, error) {
	text, _ := tokens.Extra("id_token").(string)
	if text == "" {
		return nil, nil
	}
	id, err := c.realm.verifySigned(ctx, text, false)
	switch {
	case err != nil:
		return nil, err
	case !slices.Contains(id.audience, c.registration.ID) || id.claims["azp"] != nil && id.claims.text("azp") != c.registration.ID:
		return nil, rejected("the ID token is for another client")
	}
	return id.claims, nil
}

// grantOf reads a user from the provider's answer.
func (c *Client) grantOf(ctx context.Context, found metadata, tokens *oauth2.Token, id claims, subject string) (authn.Grant, error) {
	if subject == "" || id != nil && id.text("sub") != subject {
		return authn.Grant{}, rejected("the ID token has no subject, or another than before")
	}
	all, err := c.gather(ctx, found, tokens.AccessToken, id, subject)
	if err != nil {
		return authn.Grant{}, err
	}
	config := c.realm.config
	if id == nil && !all.hasAll(config.GroupsClaims) {
		return authn.Grant{}, rejected("the refresh gave no ID token, and the groups are nowhere else")
	}
	config.Clients = nil // azp lists the clients of bearer tokens
	identity, err := all.identity(config)
	return authn.Grant{Subject: subject, User: identity.User, Groups: identity.Groups, RefreshToken: tokens.RefreshToken, Expires: expiryOf(tokens, id)}, err
}

func expiryOf(tokens *oauth2.Token, id claims) time.Time {
	var ends []time.Time
	var seconds float64
	if json.Unmarshal(id["exp"], &seconds) == nil {
		ends = append(ends, time.Unix(int64(seconds), 0))
	}
	if tokens.RefreshToken != "" || len(ends) == 0 {
		if ends = append(ends, time.Now().Add(maxGrantLife)); !tokens.Expiry.IsZero() {
			ends = append(ends, tokens.Expiry)
		}
	}
	return slices.MinFunc(ends, time.Time.Compare)
}

// gather looks further for the claims that the ID token lacks. Some providers put them only into the access token, and
// others give them only at the userinfo endpoint. It fails rather than miss a group, which may be one that is excluded.
func (c *Client) gather(ctx context.Context, found metadata, accessToken string, id claims, subject string) (claims, error) {
	all := claims{}
	all.fill(id)
	config := c.realm.config
	isComplete := func() bool {
		return all.hasAll(config.UserClaims[:min(1, len(config.UserClaims))]) && all.hasAll(config.GroupsClaims)
	}
	if isComplete() {
		return all, nil
	}
	// It came from the token endpoint, so its audience does not matter. One that is opaque is rejected here, and passed over.
	access, err := c.realm.verifySigned(ctx, accessToken, false)
	if errors.Is(err, authn.ErrUnavailable) {
		return nil, err
	}
	isReadable := err == nil && access.claims.text("sub") == subject
	if isReadable {
		all.fill(access.claims)
	}
	if isComplete() || found.UserInfoURL == "" {
		return all, nil
	}
	switch info, err := c.userInfo(ctx, found.UserInfoURL, accessToken); {
	case errors.Is(err, errUserInfoRefused) && isReadable: // the token is for an API, and has said all that there is
	case err != nil:
		return nil, unavailable(err)
	case info.text("sub") != subject:
		return nil, rejected("the userinfo endpoint describes another user")
	default:
		all.fill(info)
	}
	return all, nil
}

func (c claims) hasAll(paths []string) bool {
	return !slices.ContainsFunc(paths, func(path string) bool { return c.find(path) == nil })
}

// fill adds the claims that c lacks, also within its objects.
func (c claims) fill(from claims) {
	for name, value := range from {
		var inner, more claims
		if c[name] == nil {
			c[name] = value
		} else if json.Unmarshal(c[name], &inner) == nil && inner != nil && json.Unmarshal(value, &more) == nil {
			inner.fill(more)
			c[name], _ = json.Marshal(inner) // they were JSON a moment ago
		}
	}
}

// userInfo is not go-oidc's, which does not tell a refusal from an outage.
func (c *Client) userInfo(ctx context.Context, address, accessToken string) (info claims, err error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, err
	}
	request.Header.Set("Authorization", "Bearer "+accessToken)
	response, err := c.http.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	switch {
	case response.StatusCode == http.StatusUnauthorized || response.StatusCode == http.StatusForbidden:
		return nil, errUserInfoRefused
	case response.StatusCode != http.StatusOK || json.NewDecoder(response.Body).Decode(&info) != nil:
		return nil, fmt.Errorf("%s answers %s, without claims in JSON", address, response.Status)
	}
	return info, nil
}
