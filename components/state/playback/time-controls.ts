import { create } from 'zustand';
import { matchesMedia, media } from '@/components/ui/media';
import type { Pace } from '@/lib/broker/clock';
import { isViewer } from '../role';
import { player } from './player';

// Pause, speed, step and seek. The built-in broker's clock follows these controls, and pauses while the past
// is shown. RabbitMQ runs in real time, so there the controls move only the playhead.

export interface TimeState extends Pace {
  /** Whether the playhead is at the run's present. */
  live: boolean;
  /** Whether the user has gone back in time. The canvas then shows the drawing as it was at the playhead. */
  rewound: boolean;
  /** Whether the broker's clock can be set. */
  virtual: boolean;
}

export const useTimeState = create<TimeState>(() => ({
  speed: 1,
  paused: false,
  live: true,
  rewound: false,
  virtual: false,
}));

/** Returns the pace that the built-in broker's clock should have. */
export function paceOf({ speed, paused, live }: TimeState): Pace {
  return { speed, paused: paused || !live };
}

function replayFrom(time: number, change: Partial<TimeState> = {}, goal?: number): void {
  const { paused, speed } = { ...useTimeState.getState(), ...change };
  player.playhead.replay = { time, goal, rate: paused ? 0 : speed };
  useTimeState.setState({ ...change, live: false });
  player.requestFrame();
}

/** Shows the present, at the current pace. On RabbitMQ, slow or paused playback falls behind from there. */
export function showPresent(): void {
  const { virtual, paused, speed } = useTimeState.getState();
  if (!virtual && (paused || speed < 1)) return replayFrom(player.playhead.present, { rewound: false });
  player.playhead.replay = undefined;
  useTimeState.setState({ live: true, rewound: false });
}

/**
 * Shows the present so that the user sees the effect of an action, unless slow motion is still playing
 * earlier events.
 */
export function jumpToLive(): void {
  const { live, rewound, paused, speed } = useTimeState.getState();
  const isBusy = player.timeline.nextChangeAfter(player.playback.playhead) !== undefined;
  if (!live && (rewound || paused || speed >= 1 || !isBusy)) showPresent();
}

export function resumeLive(): void {
  useTimeState.setState(({ virtual, speed }) => ({
    paused: false,
    speed: virtual ? speed : Math.max(1, speed),
  }));
  showPresent();
}

export function setPace(change: Partial<Pace>): void {
  useTimeState.setState(change);
  if (useTimeState.getState().live) showPresent();
  else replayFrom(player.playhead.target);
}

export function seek(time: number): void {
  // A viewer's playhead is the presenter's.
  if (!isViewer()) replayFrom(time, { paused: true, rewound: true });
}

function stepTo(goal: number, change: Partial<TimeState>): void {
  replayFrom(
    matchesMedia(media.reducedMotion) ? goal : player.playback.playhead,
    { ...change, paused: true },
    goal,
  );
}

/** Steps to just before the last event that is shown. */
export function stepBack(): void {
  const { timeline, playhead } = player;
  const last = timeline.entryAt(timeline.positionAt(playhead.target) - 1)?.event.at;
  if (last !== undefined) stepTo(timeline.lastChangeBefore(last) ?? timeline.first.at, { rewound: true });
}

/**
 * Steps to the next event. Returns false if that event is beyond the present, so the built-in broker's clock
 * must advance.
 */
export function stepForward(): boolean {
  const { timeline, playhead } = player;
  const { virtual } = useTimeState.getState();
  const next = timeline.nextChangeAfter(playhead.target);
  if (virtual && (next === undefined || next > playhead.present)) {
    useTimeState.setState({ paused: true });
    showPresent();
    return false;
  }
  // After the last event, its dots may still be moving.
  const landed = Math.max(playhead.target, ...timeline.dotsAt(playhead.target).map(({ end }) => end));
  stepTo(next ?? landed, {});
  return true;
}

/** Returns to the present when a replay reaches it, until the returned function is called. */
export function watchForPresent(): () => void {
  return player.onFrame(() => {
    const { replay, present } = player.playhead;
    const { virtual } = useTimeState.getState();
    if (replay && replay.time >= present && (virtual ? replay.rate > 0 : replay.rate > 1)) showPresent();
  });
}
