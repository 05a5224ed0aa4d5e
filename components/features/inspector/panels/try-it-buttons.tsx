import { Plus, Send } from 'lucide-react';
import type { ReactNode } from 'react';
import { useWorkbench } from '@/components/state/hooks';
import { Button } from '@/components/ui/button';
import { isBuiltInNode, type GraphNode } from '@/lib/semantics/graph/graph';
import { consumeFrom, publishTo } from './try-it';

/** Buttons that publish to, or consume from, a declared exchange or queue. */
export function TryItButtons({ node }: { node: GraphNode }): ReactNode {
  const workbench = useWorkbench();
  const { ref, item } = node;
  if ((ref.kind !== 'exchange' && ref.kind !== 'queue') || !(item || isBuiltInNode(node))) return null;
  return (
    <div className="flex flex-wrap gap-1.5">
      <Button small icon={Send} onClick={() => publishTo(workbench, ref)}>
        Publish a message
      </Button>
      {ref.kind === 'queue' && (
        <Button small icon={Plus} onClick={() => consumeFrom(workbench, ref)}>
          Attach a consumer
        </Button>
      )}
    </div>
  );
}
