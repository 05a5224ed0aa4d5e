import { Slot } from 'radix-ui';
import {
  useImperativeHandle,
  useLayoutEffect,
  useRef,
  useState,
  type ComponentProps,
  type ComponentType,
  type ReactElement,
  type ReactNode,
  type RefObject,
} from 'react';
import { createStore, useStore, type StoreApi } from 'zustand';
import { lazyModule, useLazyModule } from '../lazy';

// A popup's trigger button is rendered before the popup's code has loaded. Moving the button inside the popup
// afterwards would create a new element, which loses the focus or a click in progress. So the button stays in
// place, and receives through a store the props that the popup gives to its trigger.

type TriggerProps = ComponentProps<'button'>;

interface TriggerChannel {
  store: StoreApi<TriggerProps>;
  element: RefObject<HTMLButtonElement | null>;
}

export interface PopupProps {
  trigger: ReactElement;
  /** The user tried to open the popup while its code was loading. */
  defaultOpen: boolean;
}

function TriggerPropsCollector({ store, element, ref, ...props }: TriggerChannel & TriggerProps): null {
  useImperativeHandle(ref, () => element.current as HTMLButtonElement, [element]);
  useLayoutEffect(() => store.setState(props, true));
  return null;
}

function StableTrigger({ store, element, children }: TriggerChannel & { children: ReactElement }): ReactNode {
  return (
    <Slot.Root {...useStore(store)} ref={element}>
      {children}
    </Slot.Root>
  );
}

/**
 * Creates a trigger with a popup whose code is loaded lazily. `initialTriggerProps` gives the trigger's props
 * until then.
 */
export function lazyPopup<Props extends object>(
  importPopup: () => Promise<ComponentType<Props & PopupProps>>,
  initialTriggerProps: (requestOpen: (isOpen: boolean) => void, props: Props) => TriggerProps,
): (props: Props & { trigger: ReactElement }) => ReactNode {
  const lazy = lazyModule(async () => ({ Popup: await importPopup() }));

  function BeforeLoad(props: Props & { trigger: ReactElement }): ReactNode {
    const [isRequested, requestOpen] = useState(false);
    const [store] = useState(() => createStore(() => initialTriggerProps(requestOpen, props)));
    const element = useRef<HTMLButtonElement>(null);
    const loaded = useLazyModule(lazy, isRequested);
    return (
      <>
        <StableTrigger store={store} element={element}>
          {props.trigger}
        </StableTrigger>
        {loaded && (
          <loaded.Popup
            {...props}
            defaultOpen={isRequested}
            trigger={<TriggerPropsCollector store={store} element={element} />}
          />
        )}
      </>
    );
  }

  return function LazyPopup(props) {
    const [loaded] = useState(lazy.current);
    return loaded ? <loaded.Popup {...props} defaultOpen={false} /> : <BeforeLoad {...props} />;
  };
}
