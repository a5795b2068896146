// What export.js uses of BokehJS.

interface BokehView {
  model: {height: number; toolbar_location?: string | null; title?: {text: string; text_font_size: string}}
  el: HTMLElement
  bbox: {left: number; top: number; width: number; height: number}
  frame: BokehView
  ready: Promise<void>
  export(format: string): {canvas: HTMLCanvasElement; ctx: CanvasRect & {get_svg(): SVGElement}}
}

declare const Bokeh: {index: {roots: BokehView[]; all_views(): Iterable<BokehView>}}
