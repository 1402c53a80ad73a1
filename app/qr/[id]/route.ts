import QRCode from 'qrcode'
import { parseAddress } from '../../../node/protocol/ids'

export async function GET(_request: Request, { params }: { params: Promise<{ id: string }> }): Promise<Response> {
  const address = parseAddress((await params).id)
  if (!address) return new Response('That is no address.\n', { status: 404 })
  return new Response(await QRCode.toString(address, { type: 'svg', margin: 3 }), {
    headers: { 'content-type': 'image/svg+xml', 'cache-control': 'public, max-age=31536000, immutable' },
  })
}
