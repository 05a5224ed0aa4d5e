import { storeHook } from '@/components/state/hooks';
import { Store } from '@/components/state/store';
import { perWorkbench } from '@/components/state/workbench';

/** The text by which the inspector filters the bindings of one edge. Choosing a binding in a list sets it. */
export const bindingSearchStore = perWorkbench(() => new Store({ edge: '', text: '' }));
export const useBindingSearch = storeHook(bindingSearchStore);
