// What the type-checked scripts use of the page's one global.

interface StoredStep {
  lesson: string
  step: number
  answers: string[]
  words?: string
  work: {prediction: number; done: boolean; hints: number; checks: number}
}

type Point = [number, number]
type Look = Record<string, string>

interface Scene {
  links: [number, number, number][]
  tags: [site: number, name: string, isOutput: boolean][]
}

interface Label {
  site: Point
  at: Point
  half: Point
  names: [name: string, isOutput: boolean][]
}

interface Sheet {
  canvas: HTMLCanvasElement
  pen: CanvasRenderingContext2D
  width: number
  height: number
  look: Look
  layout?: {centres: Point[]; radius: number; labels?: Label[]}
}

interface Player {
  now(): unknown
}

declare const spodsim: {
  stage: {player: Player; look: Look; wake(): void}
  painters: Record<string, (sheet: Sheet, player: Player, now: unknown) => void>
  colourOf(u: number): string
  paintLabels(sheet: Sheet, scene: Scene): void
  showHint(stage: Element, html: string): void
  clip: {paint(): void; stop(): void} | null
  images: {
    chosenSize(): {width: number; height: number; ratio: number; dpi: number} | null
    lettering(figure: Element, width: number, height: number): {top: number; bottom: number; texts: [string, number, number, number, string][]}
    pngWith(canvas: HTMLCanvasElement, about: Record<string, string>, dpi: number): Promise<Blob>
  }
  query: string
  link(): string
  patch(element: Element, html: string): void
  send(message: object): void
  client: Record<string, (control: HTMLInputElement) => void>
  notebook: {steps(): Promise<StoredStep[]>; replace(steps: StoredStep[]): void}
  save(name: string, blob: Blob): void
  addressOf(query: string): string
  queryInAddress(): string
  iframeOf(query: string): string
}
