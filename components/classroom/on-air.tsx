import { useEffect } from 'react';
import { usePresenter } from './presenter-store';
import { keepPresenting } from './presenting';

/** Feeds this tab's presentation for as long as it is mounted. */
export default function OnAir({ id }: { id: string }): null {
  useEffect(() => {
    const { presentation } = usePresenter.getState();
    return presentation && keepPresenting(presentation);
  }, [id]);
  return null;
}
