import { storyOf, storyTime, type Story } from '@/lib/explain/story';
import { player, useMoment } from '../run/player';

/**
 * Reading a long log is slow, so during playback the story is recomputed for at most this fraction of the
 * time.
 */
const SHARE = 0.1;

let last: { moment: ReturnType<typeof useMoment>; story: Story; freshUntil: number } | undefined;

function storyAt(moment: ReturnType<typeof useMoment>, message: number): Story {
  const { reel, time, position } = moment;
  const start = performance.now();
  if (last?.story.message === message && last.moment.reel === reel) {
    const isPlaying =
      position > last.moment.position &&
      reel.cueAfter(time) !== undefined &&
      player.playhead.replay?.rate !== 0;
    if (last.moment === moment || (isPlaying && start < last.freshUntil)) return last.story;
  }
  const story = storyOf(reel, message, storyTime(reel, message, time));
  last = { moment, story, freshUntil: start + (performance.now() - start) / SHARE };
  return story;
}

/**
 * What has happened to a message up to the playhead. The message panel and the route highlighter share the
 * cached result.
 */
export function useStory(message: number | undefined): Story | undefined {
  const moment = useMoment();
  return message === undefined ? undefined : storyAt(moment, message);
}
