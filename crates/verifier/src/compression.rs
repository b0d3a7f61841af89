//! Decompresses a response, as the consumer's HTTP client does before its code sees the body.

use std::io::Read;

use bytes::Bytes;
use flate2::read::{MultiGzDecoder, ZlibDecoder};
use handfast_input::SizeLimit;
use http::Response;
use http::header::CONTENT_ENCODING;
use pact_models::v4::http_parts::HttpResponse;

const GZIP_MAGIC: &[u8] = &[0x1f, 0x8b];

/// The headers stay as they came, since a pact may expect `Content-Encoding`.
pub(crate) fn undo(
    mut response: Response<Bytes>,
    expected: &HttpResponse,
) -> Result<Response<Bytes>, String> {
    // A pact that holds compressed bytes is from a consumer that takes them as they are.
    let wanted = expected.body.value();
    if response.body().is_empty() || wanted.is_none_or(|it| it.starts_with(GZIP_MAGIC)) {
        return Ok(response);
    }
    let Some(coding) = response.headers().get(CONTENT_ENCODING) else {
        return Ok(response);
    };
    let coding = String::from_utf8_lossy(coding.as_bytes()).to_ascii_lowercase();
    let packed = &response.body()[..];
    let unpacked = match coding.as_str() {
        "gzip" | "x-gzip" => read(MultiGzDecoder::new(packed)),
        "deflate" => read(ZlibDecoder::new(packed)),
        "br" | "zstd" => Err(
            "only gzip and deflate are supported; send `Accept-Encoding: gzip` as a custom header"
                .to_owned(),
        ),
        _ => return Ok(response),
    };
    let unreadable = |cause| format!("cannot decompress the response's {coding} body: {cause}");
    *response.body_mut() = unpacked.map_err(unreadable)?;
    Ok(response)
}

fn read(decoder: impl Read) -> Result<Bytes, String> {
    let body = SizeLimit::from_env().and_then(|limit| limit.read(decoder));
    body.map(Bytes::from).map_err(|error| error.to_string())
}
