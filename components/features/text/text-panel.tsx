import { useEffect, useMemo, useRef, type ReactNode } from 'react';
import { useEditor, useWorkbench } from '@/components/state/hooks';
import { usePreferences } from '@/components/state/preferences';
import { Button } from '@/components/ui/button';
import { createEditor, setText } from './code-editor';
import { TextSync } from './text-sync';
import { useUnappliedText } from './unapplied-text';

/** The document as editable JSON or YAML, synchronised with the canvas in both directions. */
export default function TextPanel(): ReactNode {
  const container = useRef<HTMLDivElement>(null);
  const refresh = useRef(() => {});
  const format = usePreferences((preferences) => (preferences.textFormat === 'yaml' ? 'yaml' : 'json'));
  const held = useUnappliedText((state) => state.held);
  const isDraft = useEditor(({ document, committed }) => document !== committed);
  const workbench = useWorkbench();
  const sync = useMemo(() => new TextSync(workbench, format), [workbench, format]);

  useEffect(() => {
    if (!container.current) return;
    const view = createEditor(container.current, format, sync);
    refresh.current = () => setText(view, sync.text);
    const stop = sync.onExternalChange(refresh.current);
    return () => {
      stop();
      sync.finish();
      view.destroy();
    };
  }, [format, sync]);

  const discard = (): void => {
    sync.discard();
    refresh.current();
  };

  return (
    <div className="flex min-h-0 grow phone:flex-col">
      <div className="relative min-h-24 min-w-0 grow">
        <div ref={container} className="absolute inset-0" />
      </div>
      <div
        tabIndex={0}
        className="shrink-0 space-y-2 overflow-y-auto border-line px-3 pb-2 text-[12px] leading-snug -outline-offset-2 desk:w-60 desk:border-l"
      >
        <div role="group" aria-label="Format" className="flex gap-1">
          {(['json', 'yaml'] as const).map((textFormat) => (
            <Button
              key={textFormat}
              small
              tone={textFormat === format ? 'plain' : 'quiet'}
              aria-pressed={textFormat === format}
              disabled={held && textFormat !== format}
              onClick={() => usePreferences.setState({ textFormat })}
            >
              {textFormat.toUpperCase()}
            </Button>
          ))}
          {held && (
            <Button small tone="danger" className="ml-auto" onClick={discard}>
              Discard this text
            </Button>
          )}
        </div>
        <p role="status" className="wrap-anywhere">
          {held ? (
            <>
              <b className="font-semibold text-danger">Not applied.</b>{' '}
              {held.outdated && 'The drawing has changed since this text was written. '}
              {held.cause}
            </>
          ) : (
            <span className="text-muted">
              {isDraft
                ? 'The canvas shows your text. Leave the text, or press Ctrl+Enter, to apply it.'
                : 'In step with the canvas.'}
            </span>
          )}
        </p>
        {held?.outdated && !held.cause && (
          <Button small onClick={() => sync.applyOutdated()}>
            Replace the drawing with it
          </Button>
        )}
      </div>
    </div>
  );
}
