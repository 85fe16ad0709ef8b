package ops

import (
	"bytes"
	"context"
	"encoding/base64"
	"image"
	"image/draw"
	"image/png"

	"github.com/pquerna/otp"

	"example.com/subledger/core"
)

// beginTwoFactor draws the QR code once the family's lock has been released.
func beginTwoFactor(ctx context.Context, s *Service, r *core.Request, command *core.BeginTwoFactor) core.Result {
	result := s.do(ctx, r, command)
	if setup, done := result.Value.(core.TwoFactorSetup); done {
		setup.QRCode, result.Err = drawQRCode(setup.URI)
		result.Value = setup
	}
	return result
}

// drawQRCode draws an otpauth URI inside the white margin that scanners need.
func drawQRCode(uri string) (dataURL string, err error) {
	const sidePixels, marginPixels = 250, 25
	key, err := otp.NewKeyFromURL(uri)
	if err != nil {
		return "", err
	}
	code, err := key.Image(sidePixels, sidePixels)
	if err != nil {
		return "", err
	}
	sheet := image.NewGray(code.Bounds().Inset(-marginPixels))
	draw.Draw(sheet, sheet.Bounds(), image.White, image.Point{}, draw.Src)
	draw.Draw(sheet, code.Bounds(), code, image.Point{}, draw.Src)
	var file bytes.Buffer
	err = png.Encode(&file, sheet)
	return "data:image/png;base64," + base64.StdEncoding.EncodeToString(file.Bytes()), err
}
