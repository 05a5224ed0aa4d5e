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
    | 'upgrade'
    | 'watch-vhost'
    | 'app';
  /** The bottom panel that was asked for. Without one, a panel opens by itself when it has something to show. */
  panel?: Panel;
  /** The panel that opens by itself when a run starts. The default is the events. */
  runPanel?: Panel;
  /** The user has closed the bottom panel, so none opens by itself. */
  panelClosed?: boolean;
  /** While nothing is selected, the inspector is open on the drawing's title and policies. */
  drawingSettings?: boolean;
  tallPanel?: boolean;
  /** The panels are hidden and the drawing is enlarged, for a projector. */
  panelsHidden?: boolean;
  /** The canvas belongs to a lesson, so the user's own drawings may not be opened on it. */
  inLesson?: boolean;
  /** The workbench is part of another page, so its canvas leaves scrolling to that page and stays legible in little room. */
  isEmbedded?: boolean;
  /** The user may run the drawing and type routing keys, but not move, connect or change anything else. */
  isFixed?: boolean;
  /** Whether a drag on the canvas pans instead of selecting. The default is true on a touch screen. */
  dragPans?: boolean;
}
