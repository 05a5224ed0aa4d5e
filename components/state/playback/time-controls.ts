import { matchesMedia, media } from '@/components/ui/media';
import type { Pace } from '@/lib/broker/clock';
import { Store } from '../store';
import type { Player } from './player';

export interface TimeState extends Pace {
  /** Whether the playhead is at the run's present. */
  live: boolean;
  /** Whether the user has gone back in time. The canvas then shows the drawing as it was at the playhead. */
  rewound: boolean;
  /** Whether the broker's clock can be set. */
  virtual: boolean;
  /** Nobody can see the canvas, so the clock stands still. This is apart from `paused`, which is the user's choice. */
  resting?: boolean;
}

/** Returns the pace that the built-in broker's clock should have. */
export function paceOf({ speed, paused, live, resting = false }: TimeState): Pace {
  return { speed, paused: paused || !live || resting };
}

/**
 * Pause, speed, step and seek. The built-in broker's clock follows these controls, and pauses while the past
 * is shown. RabbitMQ runs in real time, so there the controls move only the playhead.
 */
export class TimeControls extends Store<TimeState> {
  constructor(
    private readonly player: Player,
    private readonly isViewer: () => boolean,
  ) {
    super({ speed: 1, paused: false, live: true, rewound: false, virtual: false });
  }

  /** Shows the present, at the current pace. On RabbitMQ, slow or paused playback falls behind from there. */
  showPresent(): void {
    const { virtual, paused, speed } = this.getState();
    if (!virtual && (paused || speed < 1))
      return this.replayFrom(this.player.playhead.present, { rewound: false });
    this.player.playhead.replay = undefined;
    this.setState({ live: true, rewound: false });
  }

  /**
   * Shows the present so that the user sees the effect of an action, unless slow motion is still playing
   * earlier events.
   */
  jumpToLive(): void {
    const { live, rewound, paused, speed } = this.getState();
    const isBusy = this.player.timeline.nextChangeAfter(this.player.playback.playhead) !== undefined;
    if (!live && (rewound || paused || speed >= 1 || !isBusy)) this.showPresent();
  }

  resumeLive(): void {
    this.setState(({ virtual, speed }) => ({
      paused: false,
      speed: virtual ? speed : Math.max(1, speed),
    }));
    this.showPresent();
  }

  setPace(change: Partial<Pace>): void {
    this.setState(change);
    if (this.getState().live) this.showPresent();
    else this.replayFrom(this.player.playhead.target);
  }

  seek(time: number): void {
    // A viewer's playhead is the presenter's.
    if (!this.isViewer()) this.replayFrom(time, { paused: true, rewound: true });
  }

  /** Steps to just before the last event that is shown. */
  stepBack(): void {
    const { timeline, playhead } = this.player;
    const last = timeline.entryAt(timeline.positionAt(playhead.target) - 1)?.event.at;
    if (last !== undefined)
      this.stepTo(timeline.lastChangeBefore(last) ?? timeline.first.at, { rewound: true });
  }

  /**
   * Steps to the next event. Returns false if that event is beyond the present, so the built-in broker's clock
   * must advance.
   */
  stepForward(): boolean {
    const { timeline, playhead } = this.player;
    const { virtual } = this.getState();
    const next = timeline.nextChangeAfter(playhead.target);
    if (virtual && (next === undefined || next > playhead.present)) {
      this.setState({ paused: true });
      this.showPresent();
      return false;
    }
    // After the last event, its dots may still be moving.
    const landed = Math.max(playhead.target, ...timeline.dotsAt(playhead.target).map(({ end }) => end));
    this.stepTo(next ?? landed, {});
    return true;
  }

  /** Returns to the present when a replay reaches it, until the returned function is called. */
  watchForPresent(): () => void {
    return this.player.onFrame(() => {
      const { replay, present } = this.player.playhead;
      const { virtual } = this.getState();
      if (replay && replay.time >= present && (virtual ? replay.rate > 0 : replay.rate > 1))
        this.showPresent();
    });
  }

  private replayFrom(time: number, change: Partial<TimeState> = {}, goal?: number): void {
    const { paused, speed } = { ...this.getState(), ...change };
    this.player.playhead.replay = { time, goal, rate: paused ? 0 : speed };
    this.setState({ ...change, live: false });
    this.player.requestFrame();
  }

  private stepTo(goal: number, change: Partial<TimeState>): void {
    this.replayFrom(
      matchesMedia(media.reducedMotion) ? goal : this.player.playback.playhead,
      { ...change, paused: true },
      goal,
    );
  }
}
