package launch

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/http"
)

// Post sends a body to a server, and decodes its answer. A refusal's message is the error.
func Post[T any](ctx context.Context, url string, body []byte, into *T) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, url, bytes.NewReader(body))
	if err != nil {
		return err
	}
	reply, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer reply.Body.Close()
	if reply.StatusCode == http.StatusOK {
		return json.NewDecoder(reply.Body).Decode(into)
	}
	var problem struct{ Detail, Error string }
	_ = json.NewDecoder(reply.Body).Decode(&problem) // the status says enough
	return errors.New(cmp.Or(problem.Detail, problem.Error, reply.Status))
}
