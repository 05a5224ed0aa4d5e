/** The look that dialogs, menus, popovers and tooltips share. */
export const popupClasses = 'z-40 rounded-lg border border-edge bg-panel shadow-lg';
