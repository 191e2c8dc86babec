package scene

import "context"

func measureSource(ctx context.Context, s *Scene) (err error) {
	if s.Loaded.Call != nil {
		s.Source, err = s.Branch().SourceAt(ctx, s.Now)
		s.SourceSought = err == nil
	}
	return err
}
