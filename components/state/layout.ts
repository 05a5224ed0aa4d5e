export type Panel =
  'lesson' | 'details' | 'events' | 'charts' | 'connections' | 'problems' | 'script' | 'text';

/** Which of a workbench's panels and dialogs are open. None of this is part of the document. */
export interface Layout {
  dialog?:
    | 'commands'
    | 'search'
    | 'connect'
    | 'shortcuts'
    | 'drawings'
    | 'share'
    | 'present'
    | 'import'
    | 'export'
    | 'deploy'
    | 'compare'
    | 'watch-vhost'
    | 'app';
  /** Absent until the user has chosen one. */
  panel?: Panel;
  tallPanel?: boolean;
  /** The panels are hidden and the drawing is enlarged, for a projector. */
  panelsHidden?: boolean;
  /** The canvas belongs to a lesson, so the user's own drawings may not be opened on it. */
  inLesson?: boolean;
  /** Whether a drag on the canvas pans instead of selecting. The default is true on a touch screen. */
  dragPans?: boolean;
}
